/* The tasks, their signals and the rounds. */
#include "tc_port.h"

#include "tc_rtos.h"
#include "tc_runtime.h"

#if defined configUSE_TASK_NOTIFICATIONS && !configUSE_TASK_NOTIFICATIONS
#error "the port freertos needs configUSE_TASK_NOTIFICATIONS"
#endif

#define STACK_WORDS (TC_STACK_BYTES / sizeof(StackType_t) + 1 + TC_SPARE_STACK_WORDS)
#define NO_RUN TC_RUNS
#define NO_CORE TC_CORES

static TaskHandle_t tasks[TC_CORES];

/* The caller waits on semaphores, since its notifications are the program's. */
static SemaphoreHandle_t turn;     /* taken from tc_start() to tc_finish() */
static SemaphoreHandle_t finished; /* given by the last task to end a round */

/* Each run of all cores is a round. A flag holds the round in which it was last set, so none needs clearing. */
static volatile uint32_t round_number;
static volatile uint32_t ended_in[TC_RUNS];
static volatile uint32_t awaited[TC_CORES]; /* the run that a task is blocked on, or NO_RUN */
static volatile uint32_t progress_of[TC_CORES];  /* in this round */
static volatile uint32_t awaited_core[TC_CORES]; /* whose progress a task is blocked on, or NO_CORE */
static volatile unsigned busy_tasks;

/* A notification that comes before the task blocks is kept, so none is lost. One too many only makes it look again. */
static void block_until(const volatile uint32_t *flag, uint32_t value)
{
    __sync_synchronize();
    while (*flag != value)
        (void)ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
    __sync_synchronize();
}

/* Set a word, and wake each task whose entry in `blocked_on` is this subject. */
static void publish(volatile uint32_t *word, uint32_t value, const volatile uint32_t *blocked_on, uint32_t subject)
{
    __sync_synchronize();
    *word = value;
    __sync_synchronize();
    for (unsigned core = 0; core < TC_CORES; core++)
        if (blocked_on[core] == subject)
            (void)xTaskNotifyGive(tasks[core]);
}

void tc_signal(unsigned run)
{
    publish(&ended_in[run], round_number, awaited, run);
}

static unsigned own_core(void)
{
    TaskHandle_t self = xTaskGetCurrentTaskHandle();
    unsigned core = 0;
    while (core + 1 < TC_CORES && tasks[core] != self)
        core++;
    return core;
}

void tc_wait(unsigned run)
{
    unsigned core = own_core();
    awaited[core] = run;
    block_until(&ended_in[run], round_number);
    awaited[core] = NO_RUN;
}

void tc_post_progress(unsigned core, uint32_t progress)
{
    publish(&progress_of[core], progress, awaited_core, core);
}

void tc_await_progress(unsigned core, uint32_t progress)
{
    unsigned own = own_core();
    awaited_core[own] = core;
    __sync_synchronize();
    while (progress_of[core] < progress)
        (void)ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
    __sync_synchronize();
    awaited_core[own] = NO_CORE;
}

static void do_rounds(void *parameter)
{
    unsigned core = (unsigned)(uintptr_t)parameter;
    for (uint32_t round = 1;; round++) {
        block_until(&round_number, round);
        tc_core_main(core);
        vTaskSuspendAll();
        int is_last = --busy_tasks == 0;
        (void)xTaskResumeAll();
        if (is_last)
            (void)xSemaphoreGive(finished);
    }
}

#if defined configSUPPORT_STATIC_ALLOCATION && configSUPPORT_STATIC_ALLOCATION
static SemaphoreHandle_t new_semaphore(void)
{
    static StaticSemaphore_t semaphores[2];
    static unsigned made;
    return xSemaphoreCreateBinaryStatic(&semaphores[made++]);
}

static TaskHandle_t new_task(unsigned core)
{
    static StaticTask_t control_blocks[TC_CORES];
    static StackType_t stacks[TC_CORES][STACK_WORDS];
    return xTaskCreateStatic(do_rounds, "toolchain", STACK_WORDS, (void *)(uintptr_t)core, TC_TASK_PRIORITY,
                             stacks[core], &control_blocks[core]);
}
#else
static SemaphoreHandle_t new_semaphore(void)
{
    return xSemaphoreCreateBinary();
}

static TaskHandle_t new_task(unsigned core)
{
    TaskHandle_t task = NULL;
    (void)xTaskCreate(do_rounds, "toolchain", STACK_WORDS, (void *)(uintptr_t)core, TC_TASK_PRIORITY, &task);
    return task;
}
#endif

/* There is no way to go on without memory for these, even if the project's configASSERT does nothing. */
static void insist_on(const void *handle)
{
    configASSERT(handle != NULL);
    if (handle == NULL)
        __builtin_trap();
}

/* The scheduler is suspended meanwhile, so that two first callers make one set of tasks. */
static void set_up_once(void)
{
    vTaskSuspendAll();
    if (turn == NULL) {
        insist_on(turn = new_semaphore());
        insist_on(finished = new_semaphore());
        (void)xSemaphoreGive(turn);
        for (unsigned core = 0; core < TC_CORES; core++) {
            awaited[core] = NO_RUN;
            awaited_core[core] = NO_CORE;
            if (tc_cores[core].run_count)
                insist_on(tasks[core] = new_task(core));
        }
    }
    (void)xTaskResumeAll();
}

/* Without INCLUDE_vTaskSuspend, even the longest wait has an end. */
static void take(SemaphoreHandle_t semaphore)
{
    while (xSemaphoreTake(semaphore, portMAX_DELAY) != pdTRUE)
        continue;
}

void tc_start(void)
{
    set_up_once();
    take(turn);
    unsigned count = 0;
    for (unsigned core = 0; core < TC_CORES; core++)
        count += tasks[core] != NULL;
    busy_tasks = count;
    for (int core = 0; TC_HAS_STAGES && core < TC_CORES; core++)
        progress_of[core] = 0;
    __sync_synchronize();
    round_number++;
    for (unsigned core = 0; core < TC_CORES; core++)
        if (tasks[core] != NULL)
            (void)xTaskNotifyGive(tasks[core]);
}

void tc_finish(void)
{
    take(finished);
    (void)xSemaphoreGive(turn);
}

void tc_run_all(void)
{
    tc_start();
    tc_finish();
}
