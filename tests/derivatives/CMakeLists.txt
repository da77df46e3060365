target_sources(test_derivatives PRIVATE ../sets/planted.cpp)
