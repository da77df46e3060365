# `cmake --install`, and the Debian package that `cpack` makes of it.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/arevi")
string(REGEX MATCH "^[0-9]+\\.[0-9]+" petsc_release "${PETSc_VERSION}")

set_target_properties(arevi PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS arevi EXPORT arevi_targets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES $<TARGET_FILE:arevi_internal> TYPE LIB RENAME libarevi.a)
install(DIRECTORY include/arevi TYPE INCLUDE)
if(TARGET arevi_tool)
  set_target_properties(arevi_tool PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS arevi_tool)
endif()

if(EXISTS "${PROJECT_SOURCE_DIR}/scripts/arevi-plot")
  install(PROGRAMS scripts/arevi-plot TYPE BIN)
endif()

install(EXPORT arevi_targets NAMESPACE arevi:: FILE areviTargets.cmake DESTINATION "${package_dir}")
configure_file(cmake/areviConfig.cmake.in package/areviConfig.cmake @ONLY)
write_basic_package_version_file(package/areviConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES "${PROJECT_BINARY_DIR}/package/areviConfig.cmake"
              "${PROJECT_BINARY_DIR}/package/areviConfigVersion.cmake"
              cmake/FindPETSc.cmake cmake/PetscPkgConfig.cmake
        DESTINATION "${package_dir}")

# arevi.pc finds the headers from its own place, so the installation can be moved.
file(RELATIVE_PATH headers_from_libraries "${CMAKE_INSTALL_FULL_LIBDIR}"
     "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(JOIN SLEPc_LIBRARIES " " slepc_libraries)
configure_file(cmake/arevi.pc.in package/arevi.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/package/arevi.pc"
        DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The arevi developers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
      "The library, which is also a PETSc plug-in, its headers, and the command-line tool.")
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(petsc_package libpetsc)
  if(PETSc_LIBRARIES MATCHES "libpetsc64")
    set(petsc_package libpetsc64)
  endif()
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "${petsc_package}-real${petsc_release}-dev, python3-matplotlib")
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  include(CPack)
endif()
