/* An optional main(). Without arguments it runs on a test pattern and prints the outputs' checksum. On a host,
 * `firmware IN OUT` streams raw frames through instead, for as many calls of tc_run_all() as IN holds.
 * Either way it prints the bytes that the DMA moved.
 * With TC_PROFILE, one core does all runs in turn and prints what the port's counter counted. */
#include "tc_held_frames.h"
#include "tc_report.h"

#ifndef TC_SELF_TEST_ROUNDS
#define TC_SELF_TEST_ROUNDS 1 /* calls of tc_run_all() */
#endif

#ifndef TC_ON_CORE
#define TC_ON_CORE(function, core) function(core) /* a port may have more to do before a core can run blocks */
#endif

/* The test pattern's generator, from Numerical Recipes. */
#define PATTERN_MULTIPLIER 1664525u
#define PATTERN_INCREMENT 1013904223u

/* The checksum is FNV-1a. */
#define FNV_OFFSET_BASIS 2166136261u
#define FNV_PRIME 16777619u

/* The frames that pass by lines. Without these arrays, the pattern is made and the checksum is taken as they pass. */
static uint8_t *tc_held_inputs;
static uint8_t *tc_held_outputs;
static uint32_t tc_pattern_states[TC_INPUT_BYTES_BY_LINES ? TC_INPUTS * TC_FRAMES : 1]; /* by row of tc_inputs */
static uint32_t tc_checksum;

/* Return the generator's new state. Without a line, it only goes on. */
static uint32_t tc_fill_line(uint8_t *line, uint32_t bytes, uint32_t random)
{
    for (uint32_t byte = 0; byte < bytes; byte++) {
        random = random * PATTERN_MULTIPLIER + PATTERN_INCREMENT;
        if (line)
            line[byte] = (uint8_t)(random >> 24);
    }
    return random;
}

static void tc_add_to_checksum(const uint8_t *line, uint32_t bytes)
{
    uint32_t hash = tc_checksum;
    for (uint32_t byte = 0; line && byte < bytes; byte++)
        hash = (hash ^ line[byte]) * FNV_PRIME;
    tc_checksum = hash;
}

/* Return the generator's new state. */
static uint32_t fill_inputs(uint32_t random)
{
    for (const tc_frame *frame = tc_inputs; frame->lines; frame++) {
        if (TC_INPUT_BYTES_BY_LINES)
            tc_pattern_states[frame - tc_inputs] = random;
        for (uint32_t line = 0; line < frame->lines; line++)
            random = tc_fill_line(tc_held_line(frame, line, tc_held_inputs), frame->line_bytes, random);
    }
    return random;
}

static void checksum_outputs(void)
{
    for (const tc_frame *frame = tc_outputs; frame->lines; frame++)
        for (uint32_t line = 0; line < frame->lines; line++)
            tc_add_to_checksum(tc_held_line(frame, line, tc_held_outputs), frame->line_bytes);
}

#if TC_BY_LINES
void tc_receive_line(const tc_frame *frame, uint32_t line, void *to)
{
    uint32_t *state = &tc_pattern_states[TC_INPUT_BYTES_BY_LINES ? frame - tc_inputs : 0];
    if (tc_held_inputs)
        tc_copy(to, tc_held_line(frame, line, tc_held_inputs), frame->line_bytes);
    else
        *state = tc_fill_line(to, frame->line_bytes, *state);
}

void tc_send_line(const tc_frame *frame, uint32_t line, const void *from)
{
    if (tc_held_outputs)
        tc_copy(tc_held_line(frame, line, tc_held_outputs), from, frame->line_bytes);
    else
        tc_add_to_checksum(from, frame->line_bytes);
}
#endif

#if defined TC_PROFILE && TC_HAS_STAGES
#error "one core cannot do the runs of stages in turn: map with --no-stages"
#endif

#ifdef TC_PROFILE
static void profile(unsigned core)
{
    for (unsigned r = 0; r < TC_RUNS; r++) {
        const tc_program *program = &tc_programs[tc_runs[r].block_number];
#if TC_HAS_FETCHES
        tc_do_errands(&tc_runs[r], 1);
#endif
        if (program->image)
            tc_load_block(core, tc_runs[r].block_number, program->planned_bytes);
        uint64_t before = tc_counter() - tc_dma_count;
        tc_runs[r].block(&tc_runs[r]);
        uint64_t total = tc_counter() - tc_dma_count - before;
        tc_signal(r);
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
#ifdef TC_PROFILE
    TC_ON_CORE(profile, 0);
#else
    run_and_count();
#endif
}

static int self_test(void)
{
    uint32_t random = 1;
    tc_checksum = FNV_OFFSET_BASIS;
#if TC_OUTPUT_BYTES_BY_LINES && TC_HOLDS_OUTPUTS
    static uint8_t outputs[TC_OUTPUT_BYTES_BY_LINES];
    tc_held_outputs = outputs;
#endif
    for (int round = 0; round < TC_SELF_TEST_ROUNDS; round++) {
        random = fill_inputs(random);
        run();
        checksum_outputs();
    }
    print_traffic();
    print_figure("checksum", tc_checksum);
    return 0;
}

#if __STDC_HOSTED__
#include <stdio.h>

enum { READING, WRITING };

/* Move a list of frames from or to a file. Return whether all of them were moved. */
static int transfer(FILE *file, const tc_frame *frame, int writing)
{
    int whole = 1;
    for (; whole && frame->lines; frame++)
        for (uint32_t line = 0; whole && line < frame->lines; line++) {
            uint8_t *bytes = tc_held_line(frame, line, writing ? tc_held_outputs : tc_held_inputs);
            if (writing)
                whole = fwrite(bytes, frame->line_bytes, 1, file) == 1;
            else
                whole = fread(bytes, frame->line_bytes, 1, file) == 1;
        }
    return whole;
}

static int has_more(FILE *file)
{
    return tc_inputs->lines && ungetc(getc(file), file) != EOF;
}

static int failure(const char *path, const char *verb)
{
    fprintf(stderr, "%s: cannot %s all frames\n", path, verb);
    return 1;
}

static int stream_through(const char *in_path, const char *out_path)
{
#if TC_BY_LINES && (defined __unix__ || defined __APPLE__ || defined _WIN32)
    static uint8_t held[TC_INPUT_BYTES_BY_LINES + TC_OUTPUT_BYTES_BY_LINES];
    tc_held_inputs = held;
    tc_held_outputs = held + TC_INPUT_BYTES_BY_LINES;
#else
    if (TC_BY_LINES) /* a chip with a C library has no more room for those frames than any other */
        return failure(in_path, "hold");
#endif
    FILE *in = fopen(in_path, "rb");
    if (!in || !transfer(in, tc_inputs, READING))
        return failure(in_path, "read");
    FILE *out = fopen(out_path, "wb");
    for (;;) {
        run();
        if (!out || !transfer(out, tc_outputs, WRITING))
            return failure(out_path, "write");
        if (!has_more(in))
            break;
        if (!transfer(in, tc_inputs, READING))
            return failure(in_path, "read");
    }
    print_traffic();
    fclose(in);
    return fclose(out) ? failure(out_path, "write") : 0;
}

int main(int argc, char **argv)
{
    KEEP_PRINTED_LINES();
    if (argc <= 1)
        return self_test();
    if (argc != 3) {
        fprintf(stderr, "usage: %s [IN.raw OUT.raw]\n", argv[0]);
        return 2;
    }
    return stream_through(argv[1], argv[2]);
}
#else
int main(void)
{
    return self_test();
}
#endif
