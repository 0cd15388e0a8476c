# Warnings for the project's own targets. They are never passed on to a consumer.
function(quantail_warnings target)
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion
      $<$<BOOL:${QUANTAIL_WERROR}>:-Werror>)
  endif()
endfunction()
