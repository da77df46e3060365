# What FindPETSc and FindSLEPc share: both libraries describe themselves in a pkg-config file.

# Sets <package>_VERSION, _INCLUDE_DIRS, _LIBRARIES and _PC_DIR. The installation under
# `root_variable` (a CMake or environment variable, as is PETSC_ARCH) is the only candidate if it
# is named; otherwise pkg-config searches as usual.
function(arevi_query_petsc_package package root_variable)
  find_package(PkgConfig REQUIRED QUIET)
  foreach(variable ${root_variable} PETSC_ARCH)
    if(NOT DEFINED ${variable})
      set(${variable} "$ENV{${variable}}")
    endif()
  endforeach()
  set(root "${${root_variable}}")

  set(module ${package})
  if(root)
    string(TOLOWER ${package} lower_case)
    find_file(pc_file NAMES ${package}.pc ${lower_case}.pc NO_CACHE NO_DEFAULT_PATH
              NO_CMAKE_FIND_ROOT_PATH
              PATHS "${root}/${PETSC_ARCH}/lib/pkgconfig" "${root}/lib/pkgconfig")
    if(NOT pc_file)
      set(${package}_HINT "${root_variable}=${root} and PETSC_ARCH=${PETSC_ARCH} hold no \
lib/pkgconfig/${package}.pc." PARENT_SCOPE)
      return()
    endif()
    set(module "${pc_file}")
  endif()

  # SLEPc's file requires PETSc's, which must be the one already chosen.
  set(search_path "$ENV{PKG_CONFIG_PATH}")
  foreach(prefix IN LISTS CMAKE_PREFIX_PATH)
    string(APPEND search_path ":${prefix}/lib/pkgconfig")
  endforeach()
  if(PETSc_PC_DIR)
    string(PREPEND search_path "${PETSc_PC_DIR}:")
  endif()
  foreach(query modversion cflags-only-I libs-only-L libs-only-l variable=pcfiledir
                variable=ccompiler variable=cxxcompiler)
    execute_process(
      COMMAND "${CMAKE_COMMAND}" -E env "PKG_CONFIG_PATH=${search_path}"
              PKG_CONFIG_ALLOW_SYSTEM_CFLAGS=1 "${PKG_CONFIG_EXECUTABLE}" --${query} "${module}"
      OUTPUT_VARIABLE answer RESULT_VARIABLE failed ERROR_QUIET)
    if(failed)
      set(${package}_HINT "Set ${root_variable} (and PETSC_ARCH), or add the directory of \
${package}.pc to PKG_CONFIG_PATH." PARENT_SCOPE)
      return()
    endif()
    separate_arguments(answer UNIX_COMMAND "${answer}")
    list(TRANSFORM answer REPLACE "^-[ILl]" "")
    string(MAKE_C_IDENTIFIER ${query} name)
    set(${name} "${answer}")
  endforeach()

  set(libraries "")
  foreach(name IN LISTS libs_only_l)
    unset(library)
    find_library(library ${name} HINTS ${libs_only_L} NO_CACHE NO_CMAKE_PATH)
    list(APPEND libraries "${library}")
  endforeach()

  set(${package}_VERSION "${modversion}" PARENT_SCOPE)
  set(${package}_INCLUDE_DIRS "${cflags_only_I}" PARENT_SCOPE)
  set(${package}_LIBRARIES "${libraries}" PARENT_SCOPE)
  set(${package}_PC_DIR "${variable_pcfiledir}" PARENT_SCOPE)
  set(${package}_C_COMPILER "${variable_ccompiler}" PARENT_SCOPE)
  set(${package}_CXX_COMPILER "${variable_cxxcompiler}" PARENT_SCOPE)
endfunction()
