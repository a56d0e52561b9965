# What the assembler needs is a target of its own, because the build runs the assembler.
fep_library(fep_base SOURCES base/*.cpp isa/*.cpp LINK fmt::fmt)
fep_library(fep_emu SOURCES *.cpp ccu/*.cpp image/*.cpp LINK fep_base ZLIB::ZLIB BZip2::BZip2)

# Tests run hours of controller time, so the interpreter is optimised in every kind of build.
set_source_files_properties(ccu/interpreter.cpp PROPERTIES COMPILE_OPTIONS -O2)
