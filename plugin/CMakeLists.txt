fep_library(fep_runtime SOURCES runtime/*.cpp runtime/*/*.cpp LINK fep_conf Threads::Threads)
include(runtime/panel/page.cmake)

# What any Hercules device type of ours needs: the entry points and the knowledge of each build.
# It has no link-time reference to Hercules, and stays mapped because threads may outlast rmmod.
add_library(fep_hercules OBJECT hercules/entry_points.cpp hercules/host.cpp)
target_link_libraries(fep_hercules PUBLIC fep_emu Threads::Threads ${CMAKE_DL_LIBS})
target_link_options(fep_hercules INTERFACE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/hercules/exports.map
  LINKER:-z,nodelete LINKER:-z,defs)

add_library(hdtfep3705 MODULE
  hercules/courier.cpp hercules/module.cpp hercules/statement.cpp hercules/unit.cpp)
target_link_libraries(hdtfep3705 PRIVATE fep_hercules fep_runtime)
set_target_properties(hdtfep3705 PROPERTIES
  PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
