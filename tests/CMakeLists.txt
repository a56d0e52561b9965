find_package(Catch2 2 REQUIRED)
include(Catch)

# The code under test is what needs optimising or checking for undefined behaviour; either
# is slow on Catch2's macros.
if(NOT FEP3705_TESTS MATCHES "bench|fuzz")
  add_compile_options(-O0 -fno-sanitize=undefined)
endif()

fep_library(test_support SOURCES support/*.cpp LINK fep_emu Catch2::Catch2)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "FEP3705_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";FEP3705_BUILD_DIR=\"${PROJECT_BINARY_DIR}\"")

add_custom_target(tests)
if(FEP3705_TESTS STREQUAL "threads")
  set(selection TEST_SPEC "[threads]")
endif()

function(fep_is_wanted result folder source)
  if(FEP3705_TESTS STREQUAL "threads")
    file(STRINGS ${source} wanted REGEX "\\[threads\\]" LIMIT_COUNT 1)
  elseif(FEP3705_TESTS MATCHES "bench|fuzz" OR
         (FEP3705_TESTS STREQUAL "unit" AND folder MATCHES "ibm|system"))
    set(wanted OFF)
  else()
    set(wanted ON)
  endif()
  set(${result} "${wanted}" PARENT_SCOPE)
endfunction()

# Each FOLDER/NAME_test.cpp is the program FOLDER_NAME_test, labelled FOLDER. The folder's other
# sources are its fixtures, which later folders may use too.
function(fep_tests folder)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "LINK;NEEDS")
  file(GLOB programs CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  file(GLOB fixtures CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER fixtures EXCLUDE REGEX "_test\\.cpp$")
  fep_library(${folder}_fixtures SOURCES ${fixtures} LINK test_support ${arg_LINK})
  foreach(source ${programs})
    fep_is_wanted(wanted ${folder} ${source})
    if(NOT wanted)
      continue()
    endif()
    get_filename_component(name ${source} NAME_WE)
    add_executable(${folder}_${name} ${source})
    target_link_libraries(${folder}_${name} PRIVATE ${folder}_fixtures)
    add_dependencies(tests ${folder}_${name})
    if(arg_NEEDS)
      add_dependencies(${folder}_${name} ${arg_NEEDS})
    endif()
    catch_discover_tests(${folder}_${name} TEST_PREFIX "${folder}: " ${selection} PROPERTIES
      LABELS ${folder} TIMEOUT 900 SKIP_REGULAR_EXPRESSION "SKIPPED:")
  endforeach()
endfunction()

fep_tests(emu)
fep_tests(channel LINK fep_channel emu_fixtures)
fep_tests(scanner LINK fep_scanner emu_fixtures)
fep_tests(conf LINK fep_conf channel_fixtures scanner_fixtures)
fep_tests(fuzz LINK conf_fixtures)
fep_tests(plugin LINK fep_runtime conf_fixtures)
fep_tests(tools LINK fep_tools plugin_fixtures NEEDS fep3705)
fep_tests(ibm LINK fep_tools conf_fixtures)
add_subdirectory(system/link)
fep_tests(system LINK ibm_fixtures NEEDS fep3705 hdtfep3705 hdttestlink)

# Part of every whole build of the tests, so that they cannot rot, but not run by CTest.
file(GLOB benchmarks CONFIGURE_DEPENDS bench/*.cpp)
add_executable(bench ${benchmarks})
target_link_libraries(bench PRIVATE system_fixtures)
add_dependencies(bench hdtfep3705 hdttestlink)

add_library(fuzzer_entry OBJECT fuzz/libfuzzer/entry.cpp)
if(FEP3705_TESTS STREQUAL "fuzz")
  add_executable(fuzzer $<TARGET_OBJECTS:fuzzer_entry>)
  target_link_libraries(fuzzer PRIVATE fuzz_fixtures -fsanitize=fuzzer)
endif()

fep_precompile(test_headers "<random>;<catch2/catch.hpp>" .)
set_source_files_properties(support/main.cpp fuzz/libfuzzer/entry.cpp
  PROPERTIES SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS -O0)
