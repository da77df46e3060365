# Finds PETSc under PETSC_DIR and PETSC_ARCH, or else by pkg-config, with the MPI that built it.
# Defines the target PETSc::PETSc. Refuses a PETSc whose scalars are not real doubles.

include(FindPackageHandleStandardArgs)
include("${CMAKE_CURRENT_LIST_DIR}/PetscPkgConfig.cmake")

arevi_query_petsc_package(PETSc PETSC_DIR)
find_package_handle_standard_args(PETSc REQUIRED_VARS PETSc_LIBRARIES PETSc_INCLUDE_DIRS
  VERSION_VAR PETSc_VERSION REASON_FAILURE_MESSAGE "${PETSc_HINT}")
if(NOT PETSc_FOUND OR TARGET PETSc::PETSc)
  return()
endif()

find_file(PETSc_CONF petscconf.h PATHS ${PETSc_INCLUDE_DIRS} NO_DEFAULT_PATH NO_CACHE REQUIRED)
file(STRINGS "${PETSc_CONF}" PETSc_FEATURES
     REGEX "^#define PETSC_(USE_COMPLEX|USE_REAL_|HAVE_MPIUNI)")
if(PETSc_FEATURES MATCHES "PETSC_USE_COMPLEX")
  message(FATAL_ERROR "arevi needs real scalars, but ${PETSc_CONF} is of a complex PETSc. "
                      "Point PETSC_DIR at one built with --with-scalar-type=real.")
elseif(PETSc_FEATURES MATCHES "PETSC_USE_REAL_(SINGLE|__FLOAT128|__FP16)")
  string(TOLOWER "${CMAKE_MATCH_1}" PETSc_PRECISION)
  message(FATAL_ERROR "arevi needs double precision, but ${PETSc_CONF} is of a "
                      "${PETSc_PRECISION}-precision PETSc. "
                      "Point PETSC_DIR at one built with --with-precision=double.")
elseif(PETSc_FEATURES MATCHES "PETSC_HAVE_MPIUNI")
  message(FATAL_ERROR "arevi needs MPI, but ${PETSc_CONF} is of a PETSc built with --with-mpi=0.")
endif()

# A second MPI on the machine would link, and then crash: ask the wrapper that compiled PETSc.
set(PETSc_LANGUAGE C)
if(CMAKE_CXX_COMPILER_LOADED)
  set(PETSc_LANGUAGE CXX)
endif()
if(NOT MPI_${PETSc_LANGUAGE}_COMPILER AND PETSc_${PETSc_LANGUAGE}_COMPILER MATCHES "mpi[^/]*$")
  find_program(MPI_${PETSc_LANGUAGE}_COMPILER NAMES ${PETSc_${PETSc_LANGUAGE}_COMPILER})
  cmake_path(GET MPI_${PETSc_LANGUAGE}_COMPILER PARENT_PATH PETSc_MPI_BIN)
  find_program(MPIEXEC_EXECUTABLE mpiexec HINTS "${PETSc_MPI_BIN}")
endif()
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS ${PETSc_LANGUAGE})

add_library(PETSc::PETSc INTERFACE IMPORTED GLOBAL)
target_include_directories(PETSc::PETSc INTERFACE ${PETSc_INCLUDE_DIRS})
target_link_libraries(PETSc::PETSc INTERFACE ${PETSc_LIBRARIES} MPI::MPI_${PETSc_LANGUAGE})
