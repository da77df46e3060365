# A user's project. It finds an installed arevi, or fetches the one at AREVI_URL.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(AREVI_URL)
  include(FetchContent)
  FetchContent_Declare(arevi GIT_REPOSITORY "${AREVI_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(arevi)
else()
  find_package(arevi 0.1 REQUIRED)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE arevi::arevi)
