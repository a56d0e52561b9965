fep_library(fep_scanner SOURCES *.cpp */*.cpp */*/*.cpp LINK fep_emu Boost::headers Threads::Threads)
