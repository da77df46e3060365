# How arevi's own targets are compiled. Nothing here reaches a project that includes arevi.

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug, Release or RelWithDebInfo" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

  find_program(AREVI_CCACHE ccache)
  if(AREVI_CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
    # ccache passes over precompiled headers unless it is given this licence.
    set(CMAKE_CXX_COMPILER_LAUNCHER "${CMAKE_COMMAND}" -E env
        CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime
        "${AREVI_CCACHE}")
  endif()
endif()

function(arevi_configure_target target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES
    CXX_STANDARD 17 CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_compile_options(${target} PRIVATE
    -fopenmp-simd -fno-math-errno -fno-trapping-math  # Loops with sums and branches can be vectorised.
    -Wall -Wextra -Wpedantic -Wshadow -Wformat=2 -Wimplicit-fallthrough
    "$<$<COMPILE_LANGUAGE:CXX>:-Wnon-virtual-dtor;-Woverloaded-virtual>"
    $<$<BOOL:${AREVI_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()

# Precompiles the headers that nearly every file reads, and any others that are listed.
function(arevi_precompile target)
  if(AREVI_PRECOMPILE_HEADERS)
    target_precompile_headers(${target} PRIVATE <petscksp.h> <algorithm> <array> <cmath>
      <functional> <map> <memory> <optional> <sstream> <string> <utility> <vector> ${ARGN})
  endif()
endfunction()
