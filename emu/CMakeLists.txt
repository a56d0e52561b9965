# What the assembler needs is a target of its own, because the build runs the assembler.
fep_library(fep_base SOURCES base/*.cpp isa/*.cpp LINK fmt::fmt)
fep_library(fep_emu SOURCES *.cpp ccu/*.cpp image/*.cpp programs/emulation.cpp LINK fep_base ZLIB::ZLIB BZip2::BZip2)

# Our own 3705 programs stand here as source; the build assembles and embeds them.
add_executable(fep_embed programs/embed.cpp)
target_link_libraries(fep_embed PRIVATE fep_base)
file(GLOB programs CONFIGURE_DEPENDS programs/*.asm)
file(GLOB members CONFIGURE_DEPENDS programs/*/*.asm)
add_custom_command(OUTPUT builtin.cpp COMMAND fep_embed builtin.cpp ${programs}
  DEPENDS fep_embed ${programs} ${members} COMMENT "Assembling the built-in 3705 programs" VERBATIM)
target_sources(fep_emu PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/builtin.cpp)

# Tests run hours of controller time, so the interpreter is optimised in every kind of build. Pairing
# its stores in vectors only adds instructions.
set_source_files_properties(ccu/interpreter.cpp
  PROPERTIES COMPILE_OPTIONS "-O2;-fno-tree-slp-vectorize")
