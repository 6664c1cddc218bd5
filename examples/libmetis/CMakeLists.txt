cmake_minimum_required(VERSION 3.16)
project(examples C Fortran)
find_package(METIS 5 CONFIG REQUIRED)

add_executable(split_grid split_grid.c)
target_link_libraries(split_grid METIS::METIS)

add_executable(split_mesh split_mesh.f90)
target_link_libraries(split_mesh METIS::static)
