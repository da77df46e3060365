# PETSc's tutorials, compiled unchanged and not linked to arevi. test_tutorials.py runs them.
list(TRANSFORM PETSc_INCLUDE_DIRS APPEND "/../share/petsc/examples/src" OUTPUT_VARIABLE installed)
list(TRANSFORM PETSc_INCLUDE_DIRS APPEND "/../src" OUTPUT_VARIABLE in_source_tree)
add_custom_target(tutorials)
foreach(path snes/tutorials/ex9.c tao/bound/tutorials/jbearing2.c tao/bound/tutorials/plate2.c
             tao/complementarity/tutorials/minsurf1.c tao/complementarity/tutorials/blackscholes.c
             tao/constrained/tutorials/ex1.c ts/tutorials/ex20adj.c ts/tutorials/ex20fwd.c)
  unset(source)
  find_file(source ${path} PATHS ${installed} ${in_source_tree} NO_DEFAULT_PATH NO_CACHE)
  if(source)
    cmake_path(GET source STEM name)
    add_executable(tutorial_${name} "${source}")
    target_compile_options(tutorial_${name} PRIVATE -O0)
    target_link_libraries(tutorial_${name} PRIVATE PETSc::PETSc m)
    add_dependencies(tutorials tutorial_${name})
  endif()
endforeach()

# vinewtonrsls leaks an index set of its own when its type is changed, and newer releases of
# PETSc leak some bytes for the stand-in for a GPU's vectors.
arevi_add_test(bindings.leaks 1 $<TARGET_FILE:test_bindings> -malloc_dump
               --gtest_brief=1 --gtest_filter=-SnesBounds.SurviveChangesOfType:VectorsOnADevice.*)
set_tests_properties(bindings.leaks PROPERTIES FAIL_REGULAR_EXPRESSION "\\] *[0-9]+ bytes")
