/* The variants of a convolution make a few pixels at a time, which share each load of the weights.
 * Include this after the operations of an instruction set. */
#ifndef TC_NN_ROUNDS_H
#define TC_NN_ROUNDS_H

#define NN_MOST_PIXELS 3

/* Return how many of the pixels that are left to take next. Four are quicker as two and two than as three and one. */
INLINE int32_t nn_next_pixels(int32_t left)
{
    return left == 4 ? 2 : left < NN_MOST_PIXELS ? left : NN_MOST_PIXELS;
}
#endif
