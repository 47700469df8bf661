/* With -DTC_RANDOM_DELAYS=SEED, each core pauses at random, so that the cores meet in ever other orders.
 * The output must stay the same. Only tc_port.c includes this. */
#ifndef TC_DELAYS_H
#define TC_DELAYS_H
#include <time.h>

#include "tc_app.h"

#define TC_CALLS_FOR_A_PAUSE 8 /* on average */
#define TC_LONGEST_PAUSE 200000 /* nanoseconds */

static void tc_dawdle(unsigned core)
{
    static uint32_t calls[TC_CORES];
    uint32_t random = (++calls[core] * TC_CORES + core) ^ (uint32_t)(TC_RANDOM_DELAYS) << 20;
    for (int round = 0; round < 2; round++) {
        random *= 2654435761u; /* Knuth's multiplicative hash */
        random ^= random >> 16;
    }
    struct timespec pause = {0, (long)(random / TC_CALLS_FOR_A_PAUSE % TC_LONGEST_PAUSE)};
    if (random % TC_CALLS_FOR_A_PAUSE == 0)
        nanosleep(&pause, NULL);
}
#endif
