/* A main() for any port: runs on a test pattern, and prints the outputs' checksum and the DMA's byte counts.
 * With TC_PROFILE, one core does all runs in turn and prints what the port's counter counted. */
#include "tc_port.h"
#include "tc_runtime.h"

static void print_number(uint64_t value)
{
    char text[22], *digit = text + sizeof text - 1;
    *digit = 0;
    do
        *--digit = (char)('0' + value % 10);
    while (value /= 10);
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
                random = random * 1664525u + 1013904223u;
                tc_line(frame, line)[byte] = (uint8_t)(random >> 24);
            }
}

/* FNV-1a */
static uint32_t checksum_outputs(void)
{
    uint32_t hash = 2166136261u;
    for (const tc_frame *frame = tc_outputs; frame->lines; frame++)
        for (uint32_t line = 0; line < frame->lines; line++)
            for (uint32_t byte = 0; byte < frame->line_bytes; byte++)
                hash = (hash ^ tc_line(frame, line)[byte]) * 16777619u;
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

int main(void)
{
    static const char *const kinds[TC_TRAFFIC_KINDS] = {"streams", "io", "program"};
    fill_inputs();
#ifdef TC_PROFILE
    profile();
#else
    tc_run_all();
#endif
    print_figure("checksum", checksum_outputs());
    for (int kind = 0; kind < TC_TRAFFIC_KINDS; kind++)
        print_figure(kinds[kind], tc_bytes_moved(kind));
    return 0;
}
