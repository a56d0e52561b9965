fep_library(fep_scanner SOURCES *.cpp */*.cpp */*/*.cpp LINK fep_emu Boost::headers Threads::Threads)

# UBSan's vptr check opens a pipe, and reports a good object as bad if it cannot. This file has to
# work, and is tested, with no descriptor free.
set_source_files_properties(net/event_loop.cpp PROPERTIES
  COMPILE_OPTIONS -fno-sanitize=vptr SKIP_PRECOMPILE_HEADERS ON)
