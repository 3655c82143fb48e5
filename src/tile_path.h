/* Compiles the loops for the including file's instruction set and names them PATH. */
#include "sizes.h"

#include "tile_profiles.h"
#include "tile_entries.h"
#include "tile_matvec.h"
#include "tile_multiply.h"
#include "tile_screen.h"

const simd_path PATH = {.name = PATH_NAME,
                        .lanes = LANES,
                        .strip = {KERNEL_FAMILIES(STRIP_ROW)},
                        .strip_products = strip_products,
                        .fold_lanes = fold_lanes,
                        .multiply_block = multiply_block,
                        .solve_block = solve_block,
                        .screen_width = SCREEN_WIDTH,
                        .screen_block = screen_block,
                        .dot = dot,
                        .add_scaled = add_scaled,
                        .multiply_each = multiply_each};
