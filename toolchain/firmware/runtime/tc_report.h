/* How a main() that the tool supplies prints its figures: a name and some numbers on each line. */
#ifndef TC_REPORT_H
#define TC_REPORT_H
#include "tc_port.h"
#include "tc_runtime.h"

#if __STDC_HOSTED__
#include <stdio.h>
#define KEEP_PRINTED_LINES() setvbuf(stdout, NULL, _IOLBF, BUFSIZ) /* or a crash would lose what a kernel has printed */
#else
#define KEEP_PRINTED_LINES() (void)0
#endif

#define MOST_DIGITS 20 /* of a 64-bit number */

/* With a space before it. It divides only 32 bits at a time, so that it needs no library routine. */
static inline void print_number(uint64_t value)
{
    char text[1 + MOST_DIGITS + 1];
    char *digit = text + sizeof text - 1;
    *digit = 0;
    do {
        uint32_t high = (uint32_t)(value >> 32);
        uint32_t middle = high % 10 << 16 | (uint32_t)value >> 16;
        uint32_t low = middle % 10 << 16 | (uint16_t)value;
        *--digit = (char)('0' + low % 10);
        value = (uint64_t)(high / 10) << 32 | middle / 10 << 16 | low / 10;
    } while (value);
    *--digit = ' ';
    tc_print(digit);
}

static inline void print_figure(const char *name, uint64_t value)
{
    tc_print(name);
    print_number(value);
    tc_print("\n");
}

static inline void print_traffic(void)
{
    static const char *const kinds[TC_TRAFFIC_KINDS] = {"streams", "io", "program"};
    tc_print("\n"); /* a kernel may have left a line open */
    for (int kind = 0; kind < TC_TRAFFIC_KINDS; kind++)
        print_figure(kinds[kind], tc_bytes_moved(kind));
}

/* With TC_COUNT_CYCLES, it prints what the port's counter counted; with TC_TIME_RUNS too, each run's start and end. */
static inline void run_and_count(void)
{
#ifdef TC_COUNT_CYCLES
    uint64_t before = tc_counter();
    tc_run_all();
    print_figure("\ntc_cycles", tc_counter() - before);
#ifdef TC_TIME_RUNS
    for (unsigned run = 0; run < TC_RUNS; run++) {
        tc_print("tc_run_times");
        print_number(tc_run_times[run][0] - before);
        print_number(tc_run_times[run][1] - before);
        tc_print("\n");
    }
#endif
#else
    tc_run_all();
#endif
}
#endif
