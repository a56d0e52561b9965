# Embeds the panel's page in fep_runtime.
set(page_source "#include \"plugin/runtime/panel/page.hpp\"\n")
foreach(kind html css js)
  set(file ${CMAKE_CURRENT_LIST_DIR}/page.${kind})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} text)
  string(APPEND page_source
    "const std::string_view fep::plugin::page::${kind} = R\"embedded(${text})embedded\";\n")
endforeach()
file(CONFIGURE OUTPUT page.cpp CONTENT "@page_source@" @ONLY)
target_sources(fep_runtime PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/page.cpp)
