# Warnings for the project's own targets. They are never passed on to a consumer, and a plain
# install skips them, since they take time to look for.
function(quantail_warnings target)
  if(MSVC OR NOT QUANTAIL_WERROR)
    return()
  endif()
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -Werror)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
    # Eigen 3.4's resize frees before it allocates. Whether g++ says so depends on what it inlines.
    target_compile_options(${target} PRIVATE -Wno-error=use-after-free)
  endif()
endfunction()
