/* Runs the line schedules. It needs no heap and no C library. */
#include "tc_runtime.h"

#include "tc_port.h"

#define FINISHED UINT32_MAX

#ifdef TC_PROFILE
uint64_t tc_step_counts[TC_MOST_STEPS], tc_dma_count;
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
    uint32_t tick, address;
    int32_t turn, end_turn;
    tc_span span;
} progress;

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
    int32_t line = call->firing * in->rate - in->before + row, last = in->buffer->lines - 1;
    return ring_line(call->memory, in->buffer, line < 0 ? 0 : line > last ? last : line);
}

void *tc_out(const tc_call *call, int port, int32_t row)
{
    const tc_kernel_port *out = &call->step->ports[call->step->inputs + port];
    return ring_line(call->memory, out->buffer, call->firing * out->rate + row);
}

int32_t tc_in_width(const tc_call *call, int port) { return call->step->ports[port].buffer->width; }
int32_t tc_out_width(const tc_call *call, int port) { return tc_in_width(call, call->step->inputs + port); }
int32_t tc_arg(const tc_call *call, int index) { return call->step->args[index]; }
void *tc_state(const tc_call *call) { return call->memory + call->step->state_address; }
int32_t tc_firing(const tc_call *call) { return call->firing; }

/* Wait for this stream's previous lines, then start the next. */
static void dma_turn(unsigned core, unsigned tag, const tc_step *step, const progress *at)
{
    const tc_buffer *buffer = step->ports->buffer;
    uint32_t bytes = buffer->line_bytes, pitch = (bytes + TC_BURST - 1) / TC_BURST * TC_BURST;
    int32_t line = at->turn * step->ports->rate, end = line + step->ports->rate;
    COUNTED(tc_dma_count, tc_dma_wait(core, tag));
    for (line = line < at->span.first ? at->span.first : line; line < end && line < at->span.end; line++) {
        uint32_t address = at->address + (uint32_t)line * pitch;
        uint8_t *local = ring_line(tc_cores[core].memory, buffer, line), *external = tc_external + address;
        int reading = step->action == TC_READ;
        COUNTED(tc_dma_count, tc_dma_start(core, tag, reading ? local : external, reading ? external : local, bytes));
        traffic[core][step->traffic] += ((address + bytes - 1) / TC_BURST - address / TC_BURST + 1) * TC_BURST;
    }
}

static void begin(const tc_run *run, const tc_step *steps, uint32_t count, uint8_t *memory)
{
    const uint32_t *address = run->addresses;
    for (uint32_t i = 0; i < count; i++) {
        progress *at = (progress *)(void *)memory + i;
        int is_dma = steps[i].action != TC_FIRE;
        int32_t rate = is_dma ? steps[i].ports->rate : 1;
        at->span.first = run->spans[i].first;
        at->span.end = run->spans[i].end;
        at->turn = at->span.first / rate;
        at->end_turn = (at->span.end - 1) / rate + 1 + is_dma;
        at->tick = at->span.first < at->span.end ? steps[i].offset + (uint32_t)at->turn * steps[i].period : FINISHED;
        at->address = is_dma ? *address++ : 0;
        for (uint32_t byte = 0; byte < steps[i].state_bytes; byte++)
            ((volatile uint8_t *)memory)[steps[i].state_address + byte] = 0; /* volatile, or it becomes memset */
    }
}

void tc_run_steps(const tc_run *run, const tc_step *steps, uint32_t count)
{
    uint8_t *memory = tc_cores[run->core].memory;
    progress *first = (progress *)(void *)memory;
    begin(run, steps, count, memory);
    for (uint32_t tick = 0, next; tick != FINISHED; tick = next) {
        next = FINISHED;
        for (progress *at = first; at < first + count; at++) {
            if (at->tick == tick) {
                const tc_step *step = &steps[at - first];
                tc_call call = {step, memory, at->turn};
                if (step->action == TC_FIRE)
                    COUNTED(tc_step_counts[at - first], step->kernel(&call));
                else
                    dma_turn(run->core, (unsigned)(at - first), step, at);
                at->tick = ++at->turn < at->end_turn ? tick + step->period : FINISHED;
            }
            if (at->tick < next)
                next = at->tick;
        }
    }
}

void tc_core_main(unsigned core)
{
    uint32_t resident = UINT32_MAX;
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
