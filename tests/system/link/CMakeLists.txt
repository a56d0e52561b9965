add_library(hdttestlink MODULE link.cpp)
target_link_libraries(hdttestlink PRIVATE fep_hercules)
set_target_properties(hdttestlink PROPERTIES
  PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
