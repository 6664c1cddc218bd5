# find_package(METIS CONFIG) gives the targets METIS::METIS and METIS::static, and the usual variables.
get_filename_component(_kaffpa "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

if(NOT TARGET METIS::METIS)
  add_library(METIS::METIS SHARED IMPORTED)
  add_library(METIS::static STATIC IMPORTED)
  set_target_properties(METIS::METIS METIS::static PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${_kaffpa}/include")
  if(WIN32)
    set_target_properties(METIS::METIS PROPERTIES
      IMPORTED_LOCATION "${_kaffpa}/lib/kaffpa_metis.dll" IMPORTED_IMPLIB "${_kaffpa}/lib/kaffpa_metis.dll.lib")
    set_target_properties(METIS::static PROPERTIES
      IMPORTED_LOCATION "${_kaffpa}/lib/kaffpa_metis.lib" INTERFACE_LINK_LIBRARIES "ntdll;userenv;ws2_32")
  else()
    set_target_properties(METIS::METIS PROPERTIES
      IMPORTED_LOCATION "${_kaffpa}/lib/libkaffpa_metis${CMAKE_SHARED_LIBRARY_SUFFIX}")
    set_target_properties(METIS::static PROPERTIES
      IMPORTED_LOCATION "${_kaffpa}/lib/libkaffpa_metis.a" INTERFACE_LINK_LIBRARIES "pthread;${CMAKE_DL_LIBS};m")
  endif()
endif()

set(METIS_INCLUDE_DIRS "${_kaffpa}/include")
set(METIS_LIBRARIES METIS::METIS)
unset(_kaffpa)
