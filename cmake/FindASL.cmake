# Finds the AMPL Solver Library, as the target ASL::ASL. ASL_ROOT may name its prefix.
find_path(ASL_INCLUDE_DIR asl.h PATH_SUFFIXES ampl-netlib-solvers asl)
find_library(ASL_LIBRARY NAMES amplsolver asl)
mark_as_advanced(ASL_INCLUDE_DIR ASL_LIBRARY)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(ASL REQUIRED_VARS ASL_LIBRARY ASL_INCLUDE_DIR)
if(ASL_FOUND AND NOT TARGET ASL::ASL)
  add_library(ASL::ASL UNKNOWN IMPORTED)
  set_target_properties(ASL::ASL PROPERTIES
    IMPORTED_LOCATION "${ASL_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${ASL_INCLUDE_DIR}"
    INTERFACE_LINK_LIBRARIES "m;${CMAKE_DL_LIBS}")
endif()
