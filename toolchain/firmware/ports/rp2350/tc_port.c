/* The DMA, the signals and the rounds. */
#include "tc_port.h"

#include "tc_runtime.h"

#if TC_CORES > 2
#error "the RP2350 has two cores: map with --platform rp2350"
#endif

#define CHANNELS_A_CORE 2
#define CHANNEL_BYTES (RP_DMA_CH1_READ_ADDR_OFFSET - RP_DMA_CH0_READ_ADDR_OFFSET)
#define CHANNEL(number, name) RP_REGISTER(RP_DMA_BASE + (number) * CHANNEL_BYTES, RP_DMA_CH0_##name##_OFFSET)
#define SIO(name) RP_REGISTER(RP_SIO_BASE, RP_SIO_##name##_OFFSET)
#define PLAIN_COPY                                                                                         \
    (RP_DMA_CH0_CTRL_TRIG_EN_BITS | RP_DMA_CH0_CTRL_TRIG_INCR_READ_BITS | RP_DMA_CH0_CTRL_TRIG_INCR_WRITE_BITS | \
     RP_DMA_CH0_CTRL_TRIG_TREQ_SEL_VALUE_PERMANENT << RP_DMA_CH0_CTRL_TRIG_TREQ_SEL_LSB |                  \
     RP_DMA_CH0_CTRL_TRIG_IRQ_QUIET_BITS)

/* A core takes its channels in turn. */
typedef struct {
    unsigned number[CHANNELS_A_CORE];
    unsigned tag[CHANNELS_A_CORE]; /* of each one's last copy */
    unsigned next;
} channels;

static channels channels_of[TC_CORES];
static int is_set_up;

/* Each run of all cores is a round. A flag holds the round in which it was last set, so none needs clearing. */
static volatile uint32_t round_number;
static volatile uint32_t ended_in[TC_RUNS];
static volatile uint32_t progress_of[TC_CORES]; /* in this round */
static volatile uint32_t second_core_finished_in;

static void wait_until_idle(unsigned channel)
{
    while (CHANNEL(channel, CTRL_TRIG) & RP_DMA_CH0_CTRL_TRIG_BUSY_BITS)
        continue;
}

/* The DMA has no queue, so the core waits if both its channels are busy. */
void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes)
{
    channels *own = &channels_of[core];
    unsigned channel = own->number[own->next];
    own->tag[own->next] = tag;
    own->next = (own->next + 1) % CHANNELS_A_CORE;

    /* It moves words, halves or bytes: the largest to which all is aligned. */
    uint32_t all_bits = (uint32_t)to | (uint32_t)from | bytes;
    uint32_t size_code = all_bits % 4 == 0 ? 2 : all_bits % 2 == 0;
    uint32_t no_chain = channel << RP_DMA_CH0_CTRL_TRIG_CHAIN_TO_LSB;
    wait_until_idle(channel);
    __sync_synchronize();
    CHANNEL(channel, READ_ADDR) = (uint32_t)from;
    CHANNEL(channel, WRITE_ADDR) = (uint32_t)to;
    CHANNEL(channel, TRANS_COUNT) = bytes >> size_code;
    CHANNEL(channel, CTRL_TRIG) = PLAIN_COPY | no_chain | size_code << RP_DMA_CH0_CTRL_TRIG_DATA_SIZE_LSB;
}

void tc_dma_wait(unsigned core, unsigned tag)
{
    const channels *own = &channels_of[core];
    for (int place = 0; place < CHANNELS_A_CORE; place++)
        if (own->tag[place] == tag)
            wait_until_idle(own->number[place]);
    __sync_synchronize();
}

/* Set a flag after all earlier writes, and wake the other core. */
static void publish(volatile uint32_t *flag, uint32_t value)
{
    __sync_synchronize();
    *flag = value;
    __sync_synchronize();
    tc_send_event();
}

static void sleep_until(const volatile uint32_t *flag, uint32_t value)
{
    while (*flag != value)
        tc_sleep_until_event();
    __sync_synchronize();
}

void tc_signal(unsigned run)
{
    publish(&ended_in[run], round_number);
}

void tc_wait(unsigned run)
{
    sleep_until(&ended_in[run], round_number);
}

void tc_post_progress(unsigned core, uint32_t progress)
{
    publish(&progress_of[core], progress);
}

void tc_await_progress(unsigned core, uint32_t progress)
{
    while (progress_of[core] < progress)
        tc_sleep_until_event();
    __sync_synchronize();
}

static void second_core_main(void)
{
    for (uint32_t round = 1;; round++) {
        sleep_until(&round_number, round);
        tc_core_main(TC_CORES - 1);
        publish(&second_core_finished_in, round);
    }
}

/* If not, it is left to the program. */
static int second_core_has_runs(void)
{
    return TC_CORES > 1 && tc_cores[TC_CORES - 1].run_count > 0;
}

static void set_up(void)
{
    is_set_up = 1;
    SIO(MTIME_CTRL) |= RP_SIO_MTIME_CTRL_EN_BITS | RP_SIO_MTIME_CTRL_FULLSPEED_BITS;
    for (int core = 0; core < TC_CORES; core++)
        for (int place = 0; tc_cores[core].run_count && place < CHANNELS_A_CORE; place++)
            channels_of[core].number[place] = tc_claim_channel();
    if (second_core_has_runs())
        tc_launch_second_core(second_core_main);
}

uint64_t tc_counter(void)
{
    if (!is_set_up)
        set_up();
    for (;;) {
        uint32_t high = SIO(MTIMEH);
        uint32_t low = SIO(MTIME);
        if (high == SIO(MTIMEH))
            return (uint64_t)high << 32 | low;
    }
}

void tc_start(void)
{
    if (!is_set_up)
        set_up();
    for (int core = 0; TC_HAS_STAGES && core < TC_CORES; core++)
        progress_of[core] = 0;
    publish(&round_number, round_number + 1);
}

/* The caller has core 0, which so begins only now. */
void tc_finish(void)
{
    tc_core_main(0);
    if (second_core_has_runs())
        sleep_until(&second_core_finished_in, round_number);
}

void tc_run_all(void)
{
    tc_start();
    tc_finish();
}
