/* What the layers on two tensors share with their variants. */
#ifndef TC_NN_BINARY_H
#define TC_NN_BINARY_H
#include "nn_rescale.h"

#define HEADROOM_BITS 20 /* by which addends grow before they are brought to one scale */
#define HEADROOM (1 << HEADROOM_BITS)

enum { A_ZERO, B_ZERO, FACTOR, OUT_RANGE = FACTOR + 2, A_FACTOR = OUT_RANGE + 3, B_FACTOR = A_FACTOR + 2 };
enum { SIGN = B_FACTOR + 2 }; /* of a difference: -1 if the first port has the subtrahend */
#endif
