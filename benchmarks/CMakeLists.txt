# Each NAME.cpp becomes build/benchmarks/NAME, on demand:
#   cmake --build build --target benchmark_NAME    (or --target benchmarks, for all)
# Unlike an example, a benchmark may include the headers of src/.
add_custom_target(benchmarks)
file(GLOB benchmarks CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS benchmarks)
  cmake_path(GET source STEM name)
  add_executable(benchmark_${name} EXCLUDE_FROM_ALL "${source}")
  set_target_properties(benchmark_${name} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(benchmark_${name} PRIVATE arevi_tool_internal)
  arevi_configure_target(benchmark_${name})
  add_dependencies(benchmarks benchmark_${name})
endforeach()

add_subdirectory(race)
