# The programs that scripts/benchmark runs, each linked with the referee and not with arevi:
#   cmake --build build --target race
add_custom_target(race)
add_library(referee OBJECT EXCLUDE_FROM_ALL referee.cpp meters.cpp)
target_link_libraries(referee PUBLIC PETSc::PETSc ${CMAKE_DL_LIBS} m)
arevi_configure_target(referee)
set_target_properties(referee PROPERTIES CXX_VISIBILITY_PRESET default)

function(add_racer source)
  cmake_path(GET source STEM name)
  add_executable(race_${name} EXCLUDE_FROM_ALL "${source}")
  set_target_properties(race_${name} PROPERTIES OUTPUT_NAME ${name} ENABLE_EXPORTS ON)
  target_link_libraries(race_${name} PRIVATE referee)
  add_dependencies(race race_${name})
endfunction()

foreach(name membrane affine sequence structures)
  add_racer(${name}.cpp)
  arevi_configure_target(race_${name})
endforeach()

# PETSc's tutorials, unchanged, where they are installed.
list(TRANSFORM PETSc_INCLUDE_DIRS APPEND "/../share/petsc/examples/src" OUTPUT_VARIABLE installed)
list(TRANSFORM PETSc_INCLUDE_DIRS APPEND "/../src" OUTPUT_VARIABLE in_source_tree)
foreach(path snes/tutorials/ex9.c tao/bound/tutorials/jbearing2.c tao/bound/tutorials/plate2.c
             tao/complementarity/tutorials/minsurf1.c tao/complementarity/tutorials/blackscholes.c)
  unset(tutorial)
  find_file(tutorial ${path} PATHS ${installed} ${in_source_tree} NO_DEFAULT_PATH NO_CACHE)
  if(tutorial)
    add_racer("${tutorial}")
  endif()
endforeach()
