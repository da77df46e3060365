# PETSc's obstacle tutorial, compiled unchanged and not linked to arevi. test_tutorials.py runs it.
list(TRANSFORM PETSc_INCLUDE_DIRS APPEND "/../share/petsc/examples/src" OUTPUT_VARIABLE installed)
list(TRANSFORM PETSc_INCLUDE_DIRS APPEND "/../src" OUTPUT_VARIABLE in_source_tree)
find_file(obstacle_tutorial snes/tutorials/ex9.c PATHS ${installed} ${in_source_tree}
          NO_DEFAULT_PATH NO_CACHE)
if(obstacle_tutorial)
  add_executable(snes_ex9 "${obstacle_tutorial}")
  target_link_libraries(snes_ex9 PRIVATE PETSc::PETSc m)
endif()
