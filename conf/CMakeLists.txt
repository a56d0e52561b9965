fep_library(fep_conf SOURCES *.cpp */*.cpp LINK fep_channel fep_scanner)
