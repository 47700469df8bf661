/* An optional main(). Without arguments it runs on a test pattern and prints the outputs' checksum. On a host,
 * `firmware IN OUT` reads and writes raw frames instead. Either way it prints the bytes that the DMA moved.
 * With TC_PROFILE, one core does all runs in turn and prints what the port's counter counted. */
#include "tc_port.h"
#include "tc_runtime.h"

#define MOST_DIGITS 20 /* of a 64-bit number */

/* The test pattern's generator, from Numerical Recipes. */
#define PATTERN_MULTIPLIER 1664525u
#define PATTERN_INCREMENT 1013904223u

/* The checksum is FNV-1a. */
#define FNV_OFFSET_BASIS 2166136261u
#define FNV_PRIME 16777619u

/* With a space before it. */
static void print_number(uint64_t value)
{
    char text[1 + MOST_DIGITS + 1];
    char *digit = text + sizeof text - 1;
    *digit = 0;
    do {
        *--digit = (char)('0' + value % 10);
        value /= 10;
    } while (value);
    *--digit = ' ';
    tc_print(digit);
}

static void print_figure(const char *name, uint64_t value)
{
    tc_print(name);
    print_number(value);
    tc_print("\n");
}

static void fill_inputs(void)
{
    uint32_t random = 1;
    for (const tc_frame *frame = tc_inputs; frame->lines; frame++)
        for (uint32_t line = 0; line < frame->lines; line++)
            for (uint32_t byte = 0; byte < frame->line_bytes; byte++) {
                random = random * PATTERN_MULTIPLIER + PATTERN_INCREMENT;
                tc_line(frame, line)[byte] = (uint8_t)(random >> 24);
            }
}

static uint32_t checksum_outputs(void)
{
    uint32_t hash = FNV_OFFSET_BASIS;
    for (const tc_frame *frame = tc_outputs; frame->lines; frame++)
        for (uint32_t line = 0; line < frame->lines; line++)
            for (uint32_t byte = 0; byte < frame->line_bytes; byte++)
                hash = (hash ^ tc_line(frame, line)[byte]) * FNV_PRIME;
    return hash;
}

#ifdef TC_PROFILE
static void profile(void)
{
    for (unsigned r = 0; r < TC_RUNS; r++) {
        uint64_t before = tc_counter() - tc_dma_count;
        tc_runs[r].block(&tc_runs[r]);
        uint64_t total = tc_counter() - tc_dma_count - before;
        tc_print("run");
        print_number(total);
        for (unsigned step = 0; step < TC_MOST_STEPS; step++) {
            print_number(tc_step_counts[step]);
            tc_step_counts[step] = 0;
        }
        tc_print("\n");
    }
}
#endif

static void run(void)
{
    static const char *const kinds[TC_TRAFFIC_KINDS] = {"streams", "io", "program"};
#ifdef TC_PROFILE
    profile();
#else
    tc_run_all();
#endif
    tc_print("\n"); /* a kernel may have left a line open */
    for (int kind = 0; kind < TC_TRAFFIC_KINDS; kind++)
        print_figure(kinds[kind], tc_bytes_moved(kind));
}

static int self_test(void)
{
    fill_inputs();
    run();
    print_figure("checksum", checksum_outputs());
    return 0;
}

#if __STDC_HOSTED__
#include <stdio.h>

enum { READING, WRITING };

/* Move a list of frames from or to a file. Return whether all of them were moved. */
static int transfer(const char *path, const tc_frame *frame, int writing)
{
    FILE *file = fopen(path, writing ? "wb" : "rb");
    int whole = file != NULL;
    for (; whole && frame->lines; frame++)
        for (uint32_t line = 0; whole && line < frame->lines; line++) {
            uint8_t *bytes = tc_line(frame, line);
            if (writing)
                whole = fwrite(bytes, frame->line_bytes, 1, file) == 1;
            else
                whole = fread(bytes, frame->line_bytes, 1, file) == 1;
        }
    if (file && fclose(file))
        whole = 0;
    if (!whole)
        fprintf(stderr, "%s: cannot %s all frames\n", path, writing ? "write" : "read");
    return whole;
}

int main(int argc, char **argv)
{
    if (argc <= 1)
        return self_test();
    if (argc != 3) {
        fprintf(stderr, "usage: %s [IN.raw OUT.raw]\n", argv[0]);
        return 2;
    }
    if (!transfer(argv[1], tc_inputs, READING))
        return 1;
    run();
    return !transfer(argv[2], tc_outputs, WRITING);
}
#else
int main(void)
{
    return self_test();
}
#endif
