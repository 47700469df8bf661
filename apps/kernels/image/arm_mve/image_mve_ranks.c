/* The median, erosion and dilation, with Helium. */
#include "ops_arm_mve.h"

#define AT_ONCE VECTOR_BYTES
typedef vector levels;
#define load_levels load_u8_next
#define store_levels store_u8_next
#define lesser vmin_u8
#define greater vmax_u8

#include "image_ranks.h"

void tc_median_mve(const tc_call *call)
{
    median(call);
}

void tc_erode_mve(const tc_call *call)
{
    extreme_of_squares(call, 1);
}

void tc_dilate_mve(const tc_call *call)
{
    extreme_of_squares(call, 0);
}
