find_package(Catch2 2 REQUIRED)
include(Catch)

# The code under test is what needs optimising, and Catch2's macros are slow to optimise.
add_compile_options(-O0)

fep_library(test_support SOURCES support/*.cpp LINK fep_emu Catch2::Catch2)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "FEP3705_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";FEP3705_BUILD_DIR=\"${PROJECT_BINARY_DIR}\"")

# Each FOLDER/NAME_test.cpp is the program FOLDER_NAME_test, labelled FOLDER. The folder's other
# sources are its fixtures, which later folders may use too.
function(fep_tests folder)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "LINK;NEEDS")
  file(GLOB programs CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  file(GLOB fixtures CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER fixtures EXCLUDE REGEX "_test\\.cpp$")
  fep_library(${folder}_fixtures SOURCES ${fixtures} LINK test_support ${arg_LINK})
  foreach(source ${programs})
    get_filename_component(name ${source} NAME_WE)
    add_executable(${folder}_${name} ${source})
    target_link_libraries(${folder}_${name} PRIVATE ${folder}_fixtures)
    if(arg_NEEDS)
      add_dependencies(${folder}_${name} ${arg_NEEDS})
    endif()
    catch_discover_tests(${folder}_${name} TEST_PREFIX "${folder}: " PROPERTIES
      LABELS ${folder} TIMEOUT 900 SKIP_REGULAR_EXPRESSION "SKIPPED:")
  endforeach()
endfunction()

fep_tests(emu)
fep_tests(channel LINK fep_channel emu_fixtures)
fep_tests(scanner LINK fep_scanner emu_fixtures)
fep_tests(conf LINK fep_conf channel_fixtures scanner_fixtures)
fep_tests(plugin LINK fep_runtime conf_fixtures)
fep_tests(tools LINK fep_tools plugin_fixtures NEEDS fep3705)
fep_tests(ibm LINK fep_tools conf_fixtures)
add_subdirectory(system/link)
fep_tests(system LINK ibm_fixtures NEEDS fep3705 hdtfep3705 hdttestlink)
