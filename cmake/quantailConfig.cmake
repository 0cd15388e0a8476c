include(CMakeFindDependencyMacro)
if(NOT TARGET Eigen3::Eigen)
  # In a wheel, the last place to look is the cmeel-eigen wheel in the same site-packages.
  find_dependency(Eigen3 CONFIG PATHS "${CMAKE_CURRENT_LIST_DIR}/../../../.."
    PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
endif()
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/quantailTargets.cmake")
