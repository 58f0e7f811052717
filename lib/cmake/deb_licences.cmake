# CPack runs this once it has staged the files.
execute_process(COMMAND python3 ${CMAKE_CURRENT_LIST_DIR}/../../drivers/add_licences.py deb
                        ${CPACK_TEMPORARY_DIRECTORY}/usr/share/doc/ketsweep/copyright COMMAND_ERROR_IS_FATAL ANY)
