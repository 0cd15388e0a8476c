# Warnings for the project's own targets. They are never passed on to a consumer, and a plain
# install skips them, since they take time to look for.
function(quantail_warnings target)
  if(MSVC OR NOT QUANTAIL_WERROR)
    return()
  endif()
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -Werror)
endfunction()
