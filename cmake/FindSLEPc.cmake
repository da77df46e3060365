# Finds SLEPc under SLEPC_DIR and PETSC_ARCH, or else by pkg-config, after PETSc has been found.
# Defines the target SLEPc::SLEPc.

include(FindPackageHandleStandardArgs)
include("${CMAKE_CURRENT_LIST_DIR}/PetscPkgConfig.cmake")

arevi_query_petsc_package(SLEPc SLEPC_DIR)
find_package_handle_standard_args(SLEPc REQUIRED_VARS SLEPc_LIBRARIES SLEPc_INCLUDE_DIRS
  VERSION_VAR SLEPc_VERSION REASON_FAILURE_MESSAGE "${SLEPc_HINT}")
if(NOT SLEPc_FOUND OR TARGET SLEPc::SLEPc)
  return()
endif()

string(REGEX MATCH "^[0-9]+\\.[0-9]+" SLEPc_RELEASE "${SLEPc_VERSION}")
if(NOT PETSc_VERSION MATCHES "^${SLEPc_RELEASE}(\\.|$)")
  message(FATAL_ERROR "SLEPc ${SLEPc_VERSION} does not go with PETSc ${PETSc_VERSION}. "
                      "Point SLEPC_DIR at the SLEPc that was built on this PETSc.")
endif()

add_library(SLEPc::SLEPc INTERFACE IMPORTED GLOBAL)
target_include_directories(SLEPc::SLEPc INTERFACE ${SLEPc_INCLUDE_DIRS})
target_link_libraries(SLEPc::SLEPc INTERFACE ${SLEPc_LIBRARIES} PETSc::PETSc)
