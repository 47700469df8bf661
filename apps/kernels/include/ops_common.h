/* What the operations of all instruction sets share. */
#ifndef TC_OPS_COMMON_H
#define TC_OPS_COMMON_H
#include "fixed.h"

#define INLINE __attribute__((always_inline, unused)) static inline
#define APART __attribute__((noinline, unused)) static /* for a hot loop, which then has all registers to itself */

/* Declare a variable that assembly finds in a certain register. A compiler may fail to place very many by itself. */
#define IN_REGISTER(place, name, value) register __typeof__(value) name __asm__(#place) = (value)

/* Do a statement for each vector of a line with so many elements, and then for what is left. It can name `lanes`. */
#define FOR_EACH_VECTOR(count, most_lanes, ...)                                             \
    do {                                                                                    \
        for (uint32_t left_ = (uint32_t)(count) / (most_lanes); left_; left_--) {           \
            const int32_t lanes = most_lanes;                                               \
            __VA_ARGS__;                                                                    \
        }                                                                                   \
        const int32_t lanes = (int32_t)((uint32_t)(count) % (most_lanes));                  \
        if (lanes) {                                                                        \
            __VA_ARGS__;                                                                    \
        }                                                                                   \
    } while (0)
#endif
