# Each release's programs, built as their owner would: a new warning is no reason to fail.
add_custom_target(releases)
file(GLOB sources RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS */programs/*.c
     */programs/*.cpp)
foreach(source IN LISTS sources)
  string(REGEX REPLACE "(.*)/programs/(.*)\\..*" "release_\\1_\\2" target "${source}")
  add_executable(${target} ${source})
  if(target MATCHES "_hosts$")  # It loads arevi as a plug-in.
    target_link_libraries(${target} PRIVATE PETSc::PETSc m)
  else()
    target_link_libraries(${target} PRIVATE arevi::arevi m)
  endif()
  target_compile_options(${target} PRIVATE -O0)
  add_dependencies(releases ${target})
endforeach()
