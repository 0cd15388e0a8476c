find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# Eigen picks its instructions at compile time, so the module is built once for each set.
set(default_builds baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$"
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  list(APPEND default_builds avx2)
endif()
set(QUANTAIL_BUILDS "${default_builds}" CACHE STRING "Instruction sets to build the module for")
option(QUANTAIL_UNITY "Compile each module as one unit, so Eigen is instantiated once" ON)

if(MSVC)
  set(common_flags /bigobj)
  set(avx2_flags /arch:AVX2)
else()
  # The hot loops are vectorised by hand or by Eigen, so -O3 would mainly lengthen the install.
  set(common_flags -fno-math-errno $<$<CONFIG:Release>:-O2> -ftree-vectorize)
  set(avx2_flags -mavx2 -mfma)
endif()

file(GLOB topics CONFIGURE_DEPENDS register_*.cpp)
foreach(build IN LISTS QUANTAIL_BUILDS)
  pybind11_add_module(_${build} NO_EXTRAS module.cpp ${topics})
  target_link_libraries(_${build} PRIVATE quantail::quantail)
  target_compile_definitions(_${build} PRIVATE QUANTAIL_MODULE=_${build})
  target_compile_options(_${build} PRIVATE ${common_flags} ${${build}_flags})
  set_target_properties(_${build} PROPERTIES UNITY_BUILD ${QUANTAIL_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  quantail_warnings(_${build})
  install(TARGETS _${build} DESTINATION quantail/_core)
endforeach()

foreach(small probe digits)
  Python_add_library(_${small} MODULE WITH_SOABI ${small}.cpp)
  target_compile_features(_${small} PRIVATE cxx_std_17)
  quantail_warnings(_${small})
  install(TARGETS _${small} DESTINATION quantail/_core)
endforeach()
