# PETSc's tutorials, compiled unchanged. They are not linked to arevi, only to a recorder of what
# their solves return. The quick ones serve test_quick.py, and all of them scripts/differential.
set(quick snes/ex9 snes/ex19 snes/ex28 ts/ex20adj tao/bound/plate2)
set(others)
foreach(number 2 3 5 6 13 14 15 17 18 21 22 25 26 33 35 42 46 48 56 58 59 62 69 71
               78 99)
  list(APPEND others snes/ex${number})
endforeach()
foreach(name 1 2 3 4 8 10 12 13 15 16 17 19 20 20fwd 21 24 26 36 40 41 45)
  list(APPEND others ts/ex${name})
endforeach()
list(APPEND others tao/bound/jbearing2 tao/complementarity/blackscholes
     tao/complementarity/minsurf1 tao/unconstrained/eptorsion1 tao/unconstrained/eptorsion2
     tao/unconstrained/minsurf1 tao/unconstrained/minsurf2 tao/unconstrained/rosenbrock1)

list(TRANSFORM PETSc_INCLUDE_DIRS APPEND "/../share/petsc/examples" OUTPUT_VARIABLE installed)
list(TRANSFORM PETSc_INCLUDE_DIRS APPEND "/.." OUTPUT_VARIABLE in_source_tree)
find_path(examples src/snes/tutorials/ex9.c PATHS ${installed} ${in_source_tree} NO_DEFAULT_PATH
          NO_CACHE)
if(NOT examples)
  return()
endif()

add_library(recorder OBJECT recorder.c)
target_link_libraries(recorder PUBLIC PETSc::PETSc m)
add_custom_target(differential_programs)
add_dependencies(differential_programs arevi)
set(manifest "")
foreach(program IN LISTS quick others)
  string(REGEX REPLACE "/([^/]*)$" "/tutorials/\\1.c" source "${examples}/src/${program}")
  if(NOT EXISTS "${source}")
    continue()
  endif()
  string(REPLACE "/" "_" target "${program}")
  add_executable(${target} "${source}")
  target_compile_options(${target} PRIVATE -O0 -w)
  target_link_libraries(${target} PRIVATE recorder)
  target_link_options(${target} PRIVATE
                      "LINKER:--wrap=SNESSolve,--wrap=TSSolve,--wrap=TSAdjointSolve,--wrap=TaoSolve")
  if(NOT program IN_LIST quick)
    set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
  add_dependencies(differential_programs ${target})
  string(APPEND manifest "${target} ${source}\n")
endforeach()
file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/programs.txt" "${manifest}")
