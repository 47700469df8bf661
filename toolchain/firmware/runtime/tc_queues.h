/* The ends of queues: between the stages of a block, and to the caller's functions for inputs and outputs by lines.
 * Only a block that has queues has this code, inlined into its functions.
 *
 * Each end has a DMA stream's record. Its lines have arrived by the end of their tick, so it takes no turn to wait. */
#ifndef TC_QUEUES_H
#define TC_QUEUES_H
#include "tc_copying.h"
#include "tc_port.h"
#include "tc_runtime.h"

/* Start a copy into another core's buffers. This stands before tc_counting.h, since that link has a burst of its own. */
static inline void tc_send_over_link(tc_transfer *dma, uint8_t *to, const uint8_t *from, uint32_t bytes)
{
    uint32_t burst = TC_QUEUE_BURST ? TC_QUEUE_BURST : 1;
    dma->moved += (bytes + burst - 1) / burst * burst;
    tc_dma_start((unsigned)dma->core, (unsigned)dma->tag, to, from, bytes);
}

#include "tc_views.h"

/* Return the lines of this turn, and move on to the next. */
TC_INLINED tc_span tc_take_turn(tc_transfer *dma, const tc_run *run)
{
    tc_span lines;
    lines.first = run->spans[dma->tag].end - (int32_t)dma->lines_left;
    lines.end = lines.first + (int32_t)dma->lines_next;
    dma->turns.tick += dma->turns.period;
    dma->lines_left -= dma->lines_next;
    tc_end_turn(dma);
    return lines;
}

/* Return a line of the run's own. The buffer's table finds it even in a frame that is in place. */
TC_INLINED uint8_t *tc_own_line(const tc_buffer *buffer, const tc_context *context, int32_t line)
{
    return ((uint8_t *const *)(void *)(context->words + buffer->table))[line % buffer->depth];
}

#if TC_BY_LINES
/* Pass a turn's lines through the caller's function. */
TC_INLINED void tc_outside_turn(tc_word *step, const tc_frame *frame, const tc_run *run, const tc_context *context)
{
    tc_transfer *dma = (tc_transfer *)(void *)step;
    for (tc_span lines = tc_take_turn(dma, run); lines.first < lines.end; lines.first++) {
        uint8_t *line = tc_own_line(dma->step->buffer, context, lines.first);
#if TC_OUTPUT_BYTES_BY_LINES
        if (dma->step->direction & TC_WRITE)
            tc_send_line(frame, (uint32_t)lines.first, line);
#endif
#if TC_INPUT_BYTES_BY_LINES
        if (!(dma->step->direction & TC_WRITE))
            tc_receive_line(frame, (uint32_t)lines.first, line);
#endif
    }
    if (dma->lines_next == 0)
        dma->turns.tick = TC_FINISHED;
}
#endif

#if TC_HAS_STAGES
/* All that a stage sends has one tag, so that one wait ends a tick. It is that of a node, which has no use for it. */
TC_INLINED unsigned tc_sending_tag(const tc_context *context)
{
    return context->layout->transfer_count;
}

/* Start to move some lines into a queue, or out of one that is a ring. The queue begins at `ring`. */
TC_INLINED void tc_move_queued(tc_transfer *dma, tc_span lines, const tc_queue *queue, uint8_t *ring, int sends,
                               const tc_context *context)
{
    const tc_buffer *buffer = dma->step->buffer;
    tc_span units = {context->own_units.first - queue->halo_left, context->own_units.end + queue->halo_right};
    if (units.first < 0)
        units.first = 0;
    uint32_t bytes = (uint32_t)tc_columns_in(buffer, &units) * buffer->element_bytes;
    int32_t spare_columns = (units.first - context->all_units.first) * buffer->columns_per_unit;
    dma->straddles = 0;
    for (int32_t line = lines.first; line < lines.end; line++) {
        uint8_t *own = tc_own_line(buffer, context, line) + (uint32_t)spare_columns * buffer->element_bytes;
        uint8_t *queued = ring + (uint32_t)line % queue->depth * queue->pitch;
        if (TC_HAS_QUEUE_RINGS)
            tc_dma_start((unsigned)dma->core, (unsigned)dma->tag, sends ? queued : own, sends ? own : queued, bytes);
        else if (TC_QUEUE_BURST)
            tc_send_over_link(dma, queued, own, bytes);
        else
            tc_copy(queued, own, bytes);
    }
}

/* Wait until the other stage has sent a turn's lines, or has room for them, and move them. A tick of this stage counts
 * for `tick_unit` of progress. */
TC_INLINED void tc_queue_turn(tc_word *step, const tc_queue *queue, uint32_t tick_unit, const tc_run *run,
                              const tc_context *context)
{
    tc_transfer *dma = (tc_transfer *)(void *)step;
    const tc_stage_run *own = &tc_stage_runs[run - tc_runs];
    unsigned other = own->team[queue->stage];
    uint32_t progress = (uint32_t)(own->progress + queue->awaited + dma->turns.tick * tick_unit);
    tc_span lines = tc_take_turn(dma, run);
    tc_await_progress(tc_runs[other].core, progress);

    int sends = dma->step->direction & TC_WRITE;
    uint16_t tag = dma->tag;
    if (sends || TC_HAS_QUEUE_RINGS) {
        dma->tag = sends ? (uint16_t)tc_sending_tag(context) : tag;
        tc_move_queued(dma, lines, queue, (sends ? &tc_stage_runs[other] : own)->queues + queue->address, sends, context);
        dma->tag = tag;
    }
    if (!sends && TC_HAS_QUEUE_RINGS)
        tc_dma_wait((unsigned)dma->core, tag);
    if (dma->lines_next == 0)
        tc_transfer_turn(step); /* it ends the stream, and adds up its bytes */
}

/* Post a stage's progress, counted from its run's first, once all that it has sent has arrived. */
TC_INLINED void tc_post_stage(uint32_t progress, const tc_run *run, const tc_context *context)
{
    unsigned core = run->core;
    tc_dma_wait(core, tc_sending_tag(context));
    tc_post_progress(core, (uint32_t)tc_stage_runs[run - tc_runs].progress + progress);
}
#endif
#endif
