# Tests are found by where they are:
#   DIR/*.cpp          one GoogleTest program, build/tests/test_DIR, run on 1, 2 and 3 ranks
#   **/test_*.py       a script, run once (see support/harness.py); with a line "# Ranks: 1 2", once
#                      for each count, on cores of its own, as ranks that share one are slow
#   DIR/CMakeLists.txt anything else that DIR needs

find_package(GTest REQUIRED)
if(PETSc_INCLUDE_DIRS MATCHES "^/usr/lib/petsc" AND EXISTS /usr/bin/python3)
  # Debian's petsc4py and other modules belong to this Python, whichever is first on the PATH.
  set(Python3_EXECUTABLE /usr/bin/python3 CACHE FILEPATH "The Python of the tests")
endif()
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)

# Test code is not optimised: it takes far longer to compile than to run.
function(arevi_configure_test target)
  arevi_configure_target(${target})
  target_compile_options(${target} PRIVATE -O0)
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}/tests")
  target_link_libraries(${target} PRIVATE arevi_internal GTest::gtest)
endfunction()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(arevi_test_support STATIC ${support_sources})
arevi_configure_test(arevi_test_support)
arevi_precompile(arevi_test_support <gtest/gtest.h> <random>)
# The programs reuse this target's precompiled header, so they must be compiled alike.
set_target_properties(arevi_test_support PROPERTIES POSITION_INDEPENDENT_CODE OFF)

file(GLOB directories RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS */*.cpp
     */CMakeLists.txt)
list(TRANSFORM directories REPLACE "/.*" "")
list(REMOVE_DUPLICATES directories)
list(REMOVE_ITEM directories support)
if(NOT TARGET arevi_tool_internal)
  list(REMOVE_ITEM directories cli formats)
endif()

foreach(directory IN LISTS directories)
  file(GLOB sources ${directory}/*.cpp)
  if(sources)
    set(target test_${directory})
    add_executable(${target} ${sources})
    target_link_libraries(${target} PRIVATE arevi_test_support)
    if(directory MATCHES "^(cli|formats)$")
      target_link_libraries(${target} PRIVATE arevi_tool_internal)
    endif()
    arevi_configure_test(${target})
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE OFF)
    if(AREVI_PRECOMPILE_HEADERS)
      target_precompile_headers(${target} REUSE_FROM arevi_test_support)
    endif()
    arevi_add_mpi_tests(${directory} ${target})
  endif()
  if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${directory}/CMakeLists.txt")
    add_subdirectory(${directory})
  endif()
endforeach()

function(add_script name ranks path)
  arevi_add_test(${name} ${ranks} "${Python3_EXECUTABLE}" "${path}")
  set_property(TEST ${name} APPEND PROPERTY ENVIRONMENT AREVI_RANKS=${ranks})
  # The scripts take longest, so they start first and the short tests fill the gaps.
  set_tests_properties(${name} PROPERTIES COST 100)
endfunction()

file(GLOB_RECURSE scripts RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS test_*.py)
foreach(script IN LISTS scripts)
  string(REGEX REPLACE "/?test_([^/]*)\\.py$" ".\\1" name "${script}")
  set(path "${CMAKE_CURRENT_SOURCE_DIR}/${script}")
  file(STRINGS "${path}" ranks_line REGEX "^# Ranks: ")
  string(REGEX MATCHALL "[0-9]+" rank_counts "${ranks_line}")
  if(rank_counts)
    foreach(ranks IN LISTS rank_counts)
      add_script(${name}.np${ranks} ${ranks} "${path}")
    endforeach()
  else()
    add_script(${name} 1 "${path}")
  endif()
endforeach()
