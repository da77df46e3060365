# Each NAME.cpp becomes build/examples/NAME, linked as a user's program is. It checks its own
# answer, so running it is a test.
file(GLOB examples CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS examples)
  cmake_path(GET source STEM name)
  add_executable(example_${name} "${source}")
  set_target_properties(example_${name} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(example_${name} PRIVATE arevi::arevi)
  arevi_configure_target(example_${name})
  if(AREVI_BUILD_TESTS)
    arevi_add_mpi_tests(examples.${name} example_${name})
  endif()
endforeach()
