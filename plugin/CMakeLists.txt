fep_library(fep_runtime SOURCES runtime/*.cpp runtime/*/*.cpp LINK fep_conf)
