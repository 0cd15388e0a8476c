file(GLOB sources CONFIGURE_DEPENDS test_*.cpp)
add_executable(quantail_tests main.cpp ${sources})
target_link_libraries(quantail_tests PRIVATE quantail::quantail)
if(NOT CMAKE_BUILD_TYPE AND NOT MSVC)
  # Quick to compile and to run, with Eigen's assertions on.
  target_compile_options(quantail_tests PRIVATE -Og)
endif()
quantail_warnings(quantail_tests)
add_test(NAME quantail_tests COMMAND quantail_tests)
