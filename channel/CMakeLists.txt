fep_library(fep_channel SOURCES *.cpp */*.cpp LINK fep_emu)
