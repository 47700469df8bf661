/* The numbers of the pixel formats, for their kernels and the variants of those. */
#ifndef TC_IMAGE_FORMATS_H
#define TC_IMAGE_FORMATS_H
#include "fixed.h"

/* BT.601 in the studio range, with the usual three decimals. Black is 16, and no colour is 128. */
#define YUV_BITS 20
#define YUV_FACTOR(value) ((int32_t)((value) * (1 << YUV_BITS)))
#define STUDIO_BLACK 16
#define NO_COLOUR 128
#define Y_TO_ALL YUV_FACTOR(1.164)
#define V_TO_RED YUV_FACTOR(1.596)
#define U_TO_GREEN YUV_FACTOR(-0.391)
#define V_TO_GREEN YUV_FACTOR(-0.813)
#define U_TO_BLUE YUV_FACTOR(2.018)

/* BT.601's luma: 0.299, 0.587 and the rest. */
#define LUMA_BITS 15
#define RED_IN_LUMA 9798
#define GREEN_IN_LUMA 19235
#define BLUE_IN_LUMA ((1 << LUMA_BITS) - RED_IN_LUMA - GREEN_IN_LUMA)

/* RGB565 keeps these bits of each byte. */
#define FIVE_BITS 0xF8
#define SIX_BITS 0xFC
#endif
