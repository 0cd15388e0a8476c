# Warnings for the project's own targets. They are never passed on to a consumer.
function(quantail_warnings target)
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion
      $<$<BOOL:${QUANTAIL_WERROR}>:-Werror>)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
    # Eigen 3.4's resize frees before it allocates. Whether g++ says so depends on what it inlines.
    target_compile_options(${target} PRIVATE -Wno-error=use-after-free)
  endif()
endfunction()
