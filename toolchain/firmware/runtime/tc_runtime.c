/* Runs the line schedules. It needs no heap and no C library. */
#include "tc_runtime.h"

#include "tc_port.h"

#define FINISHED UINT32_MAX /* in place of a tick */
#define NO_BLOCK UINT32_MAX

#ifdef TC_PROFILE
uint64_t tc_step_counts[TC_MOST_STEPS];
uint64_t tc_dma_count;
#define COUNTED(total, statement)                    \
    do {                                             \
        uint32_t before = (uint32_t)tc_counter();    \
        statement;                                   \
        (total) += (uint32_t)tc_counter() - before;  \
    } while (0)
#else
#define COUNTED(total, statement) statement
#endif

/* One for each step, at the start of the core's data memory. */
typedef struct {
    uint32_t tick;    /* of its next turn */
    uint32_t address; /* for DMA: the frame in tc_external */
    int32_t turn;
    int32_t end_turn;
    tc_span span;
} step_progress;

struct tc_call {
    const tc_step *step;
    uint8_t *memory;
    int32_t firing;
};

static uint64_t traffic[TC_CORES][TC_TRAFFIC_KINDS];

uint64_t tc_bytes_moved(int traffic_kind)
{
    uint64_t bytes = 0;
    for (int core = 0; core < TC_CORES; core++)
        bytes += traffic[core][traffic_kind];
    return bytes;
}

static inline uint8_t *ring_line(uint8_t *memory, const tc_buffer *buffer, int32_t line)
{
    return memory + buffer->address + (uint32_t)(line % buffer->depth) * buffer->pitch;
}

const void *tc_in(const tc_call *call, int port, int32_t row)
{
    const tc_kernel_port *in = &call->step->ports[port];
    int32_t line = call->firing * in->rate - in->before + row;
    int32_t last = in->buffer->lines - 1;
    return ring_line(call->memory, in->buffer, line < 0 ? 0 : line > last ? last : line);
}

void *tc_out(const tc_call *call, int port, int32_t row)
{
    const tc_kernel_port *out = &call->step->ports[call->step->inputs + port];
    return ring_line(call->memory, out->buffer, call->firing * out->rate + row);
}

int32_t tc_in_width(const tc_call *call, int port)
{
    return call->step->ports[port].buffer->width;
}

int32_t tc_out_width(const tc_call *call, int port)
{
    return tc_in_width(call, call->step->inputs + port);
}

int32_t tc_arg(const tc_call *call, int index)
{
    return call->step->args[index];
}

void *tc_state(const tc_call *call)
{
    return call->memory + call->step->state_address;
}

int32_t tc_firing(const tc_call *call)
{
    return call->firing;
}

/* Wait for this stream's previous lines, then start the next. */
static void dma_turn(unsigned core, unsigned tag, const tc_step *step, const step_progress *progress)
{
    const tc_buffer *buffer = step->ports->buffer;
    uint32_t bytes = buffer->line_bytes;
    uint32_t external_pitch = (bytes + TC_BURST - 1) / TC_BURST * TC_BURST;
    int32_t line = progress->turn * step->ports->rate;
    int32_t end = line + step->ports->rate;
    COUNTED(tc_dma_count, tc_dma_wait(core, tag));
    if (line < progress->span.first)
        line = progress->span.first;
    for (; line < end && line < progress->span.end; line++) {
        uint32_t address = progress->address + (uint32_t)line * external_pitch;
        uint8_t *local = ring_line(tc_cores[core].memory, buffer, line);
        uint8_t *external = tc_external + address;
        int reading = step->action == TC_READ;
        COUNTED(tc_dma_count, tc_dma_start(core, tag, reading ? local : external, reading ? external : local, bytes));
        uint32_t bursts = (address + bytes - 1) / TC_BURST - address / TC_BURST + 1;
        traffic[core][step->traffic] += bursts * TC_BURST;
    }
}

/* Put every step before its first turn, and zero the states. */
static void begin(const tc_run *run, const tc_step *steps, uint32_t count, uint8_t *memory)
{
    const uint32_t *next_address = run->addresses;
    for (uint32_t i = 0; i < count; i++) {
        step_progress *progress = (step_progress *)(void *)memory + i;
        int is_dma = steps[i].action != TC_FIRE;
        int32_t rate = is_dma ? steps[i].ports->rate : 1;
        progress->span.first = run->spans[i].first;
        progress->span.end = run->spans[i].end;
        progress->turn = progress->span.first / rate;
        progress->end_turn = (progress->span.end - 1) / rate + 1 + is_dma; /* DMA has one more, to wait */
        int has_work = progress->span.first < progress->span.end;
        progress->tick = has_work ? steps[i].offset + (uint32_t)progress->turn * steps[i].period : FINISHED;
        progress->address = is_dma ? *next_address++ : 0;
        for (uint32_t byte = 0; byte < steps[i].state_bytes; byte++)
            ((volatile uint8_t *)memory)[steps[i].state_address + byte] = 0; /* volatile, or it becomes memset */
    }
}

void tc_run_steps(const tc_run *run, const tc_step *steps, uint32_t count)
{
    uint8_t *memory = tc_cores[run->core].memory;
    step_progress *first = (step_progress *)(void *)memory;
    begin(run, steps, count, memory);
    uint32_t tick = 0;
    while (tick != FINISHED) {
        uint32_t next_tick = FINISHED;
        for (step_progress *progress = first; progress < first + count; progress++) {
            if (progress->tick == tick) {
                const tc_step *step = &steps[progress - first];
                tc_call call = {step, memory, progress->turn};
                if (step->action == TC_FIRE)
                    COUNTED(tc_step_counts[progress - first], step->kernel(&call));
                else
                    dma_turn(run->core, (unsigned)(progress - first), step, progress);
                progress->turn++;
                progress->tick = progress->turn < progress->end_turn ? tick + step->period : FINISHED;
            }
            if (progress->tick < next_tick)
                next_tick = progress->tick;
        }
        tick = next_tick;
    }
}

void tc_core_main(unsigned core)
{
    uint32_t resident = NO_BLOCK;
    for (uint32_t i = 0; i < tc_cores[core].run_count; i++) {
        const tc_run *run = &tc_runs[tc_cores[core].runs[i]];
        for (uint32_t w = 0; w < run->wait_count; w++)
            tc_wait(run->waits[w]);
        if (resident != run->block_number) {
            resident = run->block_number;
            tc_load_block(core, resident, run->program_bytes);
            traffic[core][TC_PROGRAM] += run->program_bytes;
        }
        run->block(run);
        tc_signal(tc_cores[core].runs[i]);
    }
}
