fep_library(fep_tools SOURCES host/*.cpp host/*/*.cpp sim/*.cpp LINK fep_runtime)

file(GLOB commands CONFIGURE_DEPENDS commands/*.cpp)
add_executable(fep3705 main.cpp ${commands})
target_link_libraries(fep3705 PRIVATE fep_tools CLI11::CLI11)
set_source_files_properties(main.cpp PROPERTIES
  COMPILE_DEFINITIONS FEP3705_VERSION="${PROJECT_VERSION}"
  COMPILE_OPTIONS -O0) # CLI11 is slow to optimise and parses one command line
set_target_properties(fep3705 PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

include(packaging.cmake)
