/* What the blocks' functions and the ports call. It needs no heap and no C library. */
#include "tc_runtime.h"

#include "tc_counting.h"
#if !TC_LOADS_APART
#include "tc_loading.h"
#endif

#define NO_BLOCK UINT32_MAX

/* For what runs once a stripe or less: it is kept small rather than quick, and out of its callers. */
#define RARE __attribute__((cold, noinline))

#ifdef TC_PROFILE
uint64_t tc_step_counts[TC_MOST_STEPS];
uint64_t tc_dma_count;
#endif

#ifdef TC_TIME_RUNS
uint64_t tc_run_times[TC_RUNS][2];
#define NOTE_TIME(run, which) (tc_run_times[run][which] = tc_counter())
#else
#define NOTE_TIME(run, which)
#endif

void *tc_state(const tc_call *call)
{
    return call->context->memory + call->step->state_address;
}

void *tc_scratch(const tc_call *call)
{
    return call->context->memory + call->context->layout->scratch_address;
}

int32_t tc_in_column(const tc_call *call, int port)
{
    return call->context->all_units.first * call->step->ports[port].buffer->columns_per_unit;
}

int32_t tc_out_column(const tc_call *call, int port)
{
    return tc_in_column(call, call->step->inputs + port);
}

RARE static int32_t columns_in(const tc_buffer *buffer, const tc_span *units)
{
    return tc_columns_in(buffer, units);
}

static inline void tile_span(tc_context *restrict context, const tc_layout *layout, uint32_t tile)
{
    int32_t first = (int32_t)(layout->units * tile / layout->tiles);
    int32_t end = (int32_t)(layout->units * (tile + 1) / layout->tiles);
    context->own_units.first = first;
    context->own_units.end = end;
    context->all_units.first = first > layout->halo_left ? first - layout->halo_left : 0;
    context->all_units.end = end + layout->halo_right; /* columns_in() stops at the frame's edge */
}

static inline uint8_t **words_as_lines(tc_word *words, uint32_t word)
{
    return (uint8_t **)(void *)(words + word);
}

/* Set a node's cursors from scratch: at its first and last firing, and where a window reaches beyond the frame. */
RARE static const tc_call *seek(tc_call *restrict call)
{
    uint8_t **edge_list = words_as_lines(call->context->words, call->context->layout->edge_list);
    const tc_kernel_port *port = call->step->ports;
    call->steady_end = call->end_firing - 1;
    if (call->firing == call->steady_end)
        call->turns.tick = TC_FINISHED;
    for (tc_cursor *cursor = (tc_cursor *)(call + 1); (void *)cursor != call->turns.next; cursor++, port++) {
        uint8_t *const *table = cursor->wrap - cursor->depth;
        int32_t depth = (int32_t)cursor->depth;
        int32_t line = (int32_t)call->firing * port->rate - port->before;
        int32_t last_line = port->buffer->lines - 1;
        int32_t lines_below = cursor < call->outputs ? last_line - (line + port->window - 1) : INT32_MAX / 2;
        if (line >= 0 && lines_below >= 0) {
            cursor->lines = table + line % depth;
            if (port->rate && call->firing + lines_below / port->rate < call->steady_end)
                call->steady_end = call->firing + lines_below / port->rate + 1;
            continue;
        }
        call->steady_end = 0;
        cursor->lines = edge_list;
        for (int32_t end = line + port->window; line < end; line++)
            *edge_list++ = table[(line < 0 ? 0 : line > last_line ? last_line : line) % depth];
    }
    return call;
}

const tc_call *tc_next_firing(tc_word *step)
{
    tc_call *call = (tc_call *)(void *)step;
    call->turns.tick += call->turns.period;
    if (++call->firing >= call->steady_end)
        return seek(call);
    for (tc_cursor *cursor = call->moving; cursor; cursor = cursor->next_moving) {
        uint8_t *const *lines = cursor->lines + cursor->rate;
        if (lines >= cursor->wrap)
            lines -= cursor->depth;
        cursor->lines = lines;
    }
    return call;
}

RARE static void finish_transfer(tc_transfer *dma)
{
    dma->turns.tick = TC_FINISHED;
    unsigned kind = TC_HAS_ROUTES ? dma->step->traffic % TC_IN_MEMORY(1) : dma->step->traffic;
    tc_cores[dma->core].counts->traffic[kind] += dma->moved;
}

void tc_transfer_turn(tc_word *step)
{
    tc_transfer *dma = (tc_transfer *)(void *)step;
    TC_COUNTED(tc_dma_count, tc_dma_wait((unsigned)dma->core, (unsigned)dma->tag));
    if (dma->lines_next == 0) {
        finish_transfer(dma);
        return;
    }
    dma->turns.tick += dma->turns.period;
    dma->lines_left -= dma->lines_next;
    do {
        const tc_buffer *buffer = dma->step->buffer;
        uint8_t *local = dma->local;
        uint8_t *external = dma->external;
        uint8_t *next = local + buffer->pitch;
        dma->local = next < dma->ring_end ? next : next - (uint32_t)buffer->depth * buffer->pitch;
        /* As numbers, since the line after the last may lie outside the array. */
        dma->external = (uint8_t *)((uintptr_t)external + (uintptr_t)dma->external_pitch);
        uint8_t *to = dma->step->direction & TC_WRITE ? external : local;
        uint8_t *from = dma->step->direction & TC_WRITE ? local : external;
        TC_COUNTED(tc_dma_count, tc_dma_start((unsigned)dma->core, (unsigned)dma->tag, to, from, (uint32_t)dma->bytes));
    } while (--dma->lines_next);
    dma->lines_next = dma->lines_left < dma->step->chunk ? dma->lines_left : dma->step->chunk;
}

tc_word tc_next_busy_tick(tc_context *context)
{
    const tc_turns *first = (const tc_turns *)(void *)context->words;
    const tc_turns *step = first;
    for (uint32_t left = context->layout->step_count; --left;) {
        step = step->next;
        if (step->tick < first->tick || (step->tick == first->tick && step->period < first->period))
            first = step;
    }
    context->pacer = first;
    return first->tick;
}

/* Point a transfer at a line in a shared memory. `frame` counts from the last reset. */
static inline void find_external(tc_transfer *restrict dma, const tc_transfer_step *step, uint32_t frame, int32_t line)
{
    const tc_store *store = step->store;
    uint8_t *external = (uint8_t *)tc_constants; /* before the first frame, every line is the line of zeros */
    intptr_t pitch = 0;
    if (frame >= step->frames_back) {
        uint32_t place = (frame - step->frames_back) % store->count;
        external = store->frames[place];
        pitch = (intptr_t)store->pitch;
        if (store->bindings && store->bindings[place].pixels) {
            external = store->bindings[place].pixels;
            pitch = store->bindings[place].pitch;
        }
    }
    if (step->direction & TC_BOTTOM_UP) {
        external += (step->buffer->lines - 1) * pitch;
        pitch = -pitch;
    }
    dma->external = external + line * pitch;
    dma->external_pitch = pitch;
}

static inline void begin_transfer(tc_transfer *restrict dma, const tc_transfer_step *step, const tc_run *run,
                                  uint32_t number, const tc_core *core, const tc_context *context)
{
    const tc_buffer *buffer = step->buffer;
    int32_t first = run->spans[number].first;
    int32_t lines = run->spans[number].end - first;
    int is_held = number < 8 * sizeof run->held && run->held >> number & 1;
    if (is_held || (step->direction == TC_MERGE_READ && run->merges_after == TC_NO_RUN))
        lines = 0;
    int32_t turn = first / step->chunk;
    int32_t first_chunk = (turn + 1) * step->chunk - first;
    uint8_t *ring = context->memory + buffer->address;
    const tc_span *units = step->direction & TC_WRITE ? &context->own_units : &context->all_units;
    uint32_t bytes = (uint32_t)columns_in(buffer, units) * buffer->element_bytes;
    uint32_t unit_bytes = (uint32_t)buffer->columns_per_unit * buffer->element_bytes;
    uint32_t first_byte = (uint32_t)units->first * unit_bytes;
    uint32_t halo_bytes = first_byte - (uint32_t)context->all_units.first * unit_bytes;

    dma->turns.tick = lines ? step->offset + (uint32_t)turn * step->period : TC_FINISHED;
    dma->turns.period = step->period;
    dma->turns.next = &dma[1].turns;
    dma->step = step;
    dma->core = (uint8_t)run->core;
    dma->straddles = TC_STRADDLES(dma, first_byte, bytes);
    dma->tag = (uint16_t)number;
    dma->moved = 0;
    dma->local = ring + (uint32_t)(first % buffer->depth) * buffer->pitch + halo_bytes;
    dma->ring_end = ring + (uint32_t)buffer->depth * buffer->pitch;
    dma->bytes = bytes;
    dma->lines_left = lines;
    dma->lines_next = first_chunk < lines ? first_chunk : lines;
    find_external(dma, step, core->counts->frames + run->frame, first);
    dma->external += first_byte;
}

static inline void begin_node(tc_call *restrict call, const tc_node_step *step, tc_span span, const tc_context *context)
{
    tc_cursor *cursor = (tc_cursor *)(call + 1);
    tc_cursor *end = cursor + step->inputs + step->outputs;
    call->turns.tick = span.first < span.end ? step->offset + (uint32_t)span.first * step->period : TC_FINISHED;
    call->turns.period = step->period;
    call->turns.next = (tc_turns *)(void *)end;
    call->firing = span.first - 1;
    call->steady_end = 0;
    call->end_firing = span.end;
    call->moving = 0;
    call->outputs = cursor + step->inputs;
    call->args = step->args;
    call->step = step;
    call->context = context;
    for (const tc_kernel_port *port = step->ports; cursor < end; cursor++, port++) {
        const tc_buffer *buffer = port->buffer;
        if (port->rate % buffer->depth) {
            cursor->next_moving = call->moving;
            call->moving = cursor;
        }
        cursor->width = columns_in(buffer, &context->all_units);
        cursor->rate = port->rate;
        cursor->depth = buffer->depth;
        cursor->wrap = words_as_lines(context->words, buffer->table + (uint32_t)buffer->depth);
    }
}

static inline void fill_tables(tc_word *restrict words, const tc_layout *layout, uint8_t *memory)
{
    uint32_t word = layout->edge_list;
    for (const tc_buffer *buffer = layout->buffers + layout->buffer_count; buffer != layout->buffers;) {
        buffer--;
        while (word > buffer->table) {
            word--;
            uint32_t slot = (word - buffer->table) % (uint32_t)buffer->depth;
            *words_as_lines(words, word) = memory + buffer->address + slot * buffer->pitch;
        }
    }
}

RARE tc_word *tc_begin(tc_context *context, const tc_run *run, const tc_layout *layout)
{
    const tc_core *core = &tc_cores[run->core];
#if TC_HAS_DETAILS
    uint8_t *memory = core->memory + tc_details_of(run)->lane;
#else
    uint8_t *memory = core->memory + (core->data_end ? core->data_end - layout->data_bytes : 0);
#endif
#if TC_WORDS_LIE_APART
    tc_word *words = tc_wide_words[run->core];
#else
    tc_word *words = (tc_word *)(void *)(memory + layout->words_address);
#endif
    context->layout = layout;
    context->memory = memory;
    context->words = words;
    tile_span(context, layout, run->tile);
    for (uint32_t address = layout->zeroed_address; address < layout->zeroed_end; address += 4)
        *(volatile uint32_t *)(void *)(memory + address) = 0; /* volatile, or it becomes memset */
    fill_tables(words, layout, memory);

    tc_transfer *dma = (tc_transfer *)(void *)words;
    const tc_transfer_step *transfer = layout->transfers;
    uint32_t number = 0;
    for (; number < layout->transfer_count; number++, dma++, transfer++)
        begin_transfer(dma, transfer, run, number, core, context);
    tc_call *call = (tc_call *)(void *)dma;
    for (const tc_node_step *node = layout->nodes; number < layout->step_count; number++, node++) {
        begin_node(call, node, run->spans[number], context);
        call = (tc_call *)(void *)call->turns.next;
    }
    return words;
}

RARE void tc_core_main(unsigned core)
{
    const tc_core *own = &tc_cores[core];
    uint32_t resident = NO_BLOCK;
    for (uint32_t i = 0; i < own->run_count; i++) {
        unsigned number = own->runs[i];
        const tc_run *run = &tc_runs[number];
        for (uint32_t w = 0; w < run->wait_count; w++)
            tc_wait(run->waits[w]);
        NOTE_TIME(number, 0);
        resident = tc_before_run(run, own, core, resident);
        run->block(run);
        NOTE_TIME(number, 1);
        TC_RUN_ENDED(run);
        tc_signal(number);
    }
    /* The count must not overflow. Going back by TC_FRAME_CYCLE leaves every frame in its place. */
    uint32_t frames = own->counts->frames + TC_FRAMES;
    own->counts->frames = frames < 2 * TC_FRAME_CYCLE ? frames : frames - TC_FRAME_CYCLE;
}
