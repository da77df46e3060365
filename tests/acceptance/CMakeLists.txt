# The gauntlet is built here, on the same PETSc as the plug-in. Its script skips if there is none.
if(EXISTS "${AREVI_SHARED_DIR}/gauntlet/main.cpp")
  add_executable(gauntlet "${AREVI_SHARED_DIR}/gauntlet/main.cpp"
                          "${AREVI_SHARED_DIR}/gauntlet/problems.cpp")
  target_compile_features(gauntlet PRIVATE cxx_std_17)
  target_compile_options(gauntlet PRIVATE -O2)
  target_link_libraries(gauntlet PRIVATE PETSc::PETSc)
endif()
