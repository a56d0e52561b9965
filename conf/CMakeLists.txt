fep_library(fep_conf SOURCES *.cpp */*.cpp LINK fep_channel fep_scanner)
target_link_libraries(fep_conf PRIVATE tomlplusplus::tomlplusplus)
