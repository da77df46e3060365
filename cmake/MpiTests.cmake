# Registers tests with CTest. A test that exits with 77 is reported as skipped.

set(AREVI_SHARED_DIR "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH
    "Public test data. Tests that need it are skipped if it is absent")

set(arevi_test_environment
  "AREVI_SOURCE_DIR=${PROJECT_SOURCE_DIR}"
  "AREVI_BUILD_DIR=${PROJECT_BINARY_DIR}"
  "AREVI_SHARED_DIR=${AREVI_SHARED_DIR}"
  "AREVI_MPIEXEC=${MPIEXEC_EXECUTABLE}"
  "AREVI_MPICXX=${MPI_CXX_COMPILER}"
  "AREVI_CMAKE=${CMAKE_COMMAND}"
  "AREVI_PKG_CONFIG_PATH=${PETSc_PC_DIR}:${SLEPc_PC_DIR}"
  "PYTHONPATH=${PROJECT_SOURCE_DIR}/tests"
  PYTHONDONTWRITEBYTECODE=1)
file(STRINGS "${PROJECT_SOURCE_DIR}/scripts/mpi.env" mpi_environment REGEX "^[A-Z]")
list(APPEND arevi_test_environment ${mpi_environment})

# arevi_add_test(name ranks command...) runs the command as it is, and books `ranks` cores for it.
function(arevi_add_test name ranks)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES PROCESSORS ${ranks} TIMEOUT 600 SKIP_RETURN_CODE 77
                                          ENVIRONMENT "${arevi_test_environment}")
  # Open MPI 4 gives all programs without mpirun one directory, which the first to end removes.
  set_property(TEST ${name} APPEND PROPERTY ENVIRONMENT
               "OMPI_MCA_orte_tmpdir_base=${PROJECT_BINARY_DIR}/mpi/${name}")
endfunction()

# arevi_add_mpi_tests(name target arguments...) adds name.np1, name.np2 and name.np3.
function(arevi_add_mpi_tests name target)
  foreach(ranks 1 2 3)
    arevi_add_test(${name}.np${ranks} ${ranks} "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG}
                   ${ranks} ${MPIEXEC_PREFLAGS} $<TARGET_FILE:${target}> ${ARGN})
    set_tests_properties(${name}.np${ranks} PROPERTIES TIMEOUT 300)
  endforeach()
endfunction()
