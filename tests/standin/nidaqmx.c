/* A stand-in for NI's driver with one PCI-6221, "Dev1", behind the unmodified nidaqmx package.
 * It shows that calls, arguments and error paths are right. It shows nothing about a real card.
 * Its settings are environment variables, which ni.py describes. */
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum { INPUTS = 16, MAX_EDGES = 1 << 16, DIFF = 10106, FINITE = 10178, BY_CHANNEL = 0, COMMIT = 3 };
enum {
    OVERFLOW_ = -200279, TIMED_OUT = -200284, RESERVED = -50103, NO_DEVICE = -200220, NO_CHANNEL = -200170,
    BAD_VALUE = -200077, REMOVED = -88709, NO_CLOCK = -200303, UNSUPPORTED = -200452, UNDERFLOW_ = -200621,
    NOT_RUNNING = -200473, IS_RUNNING = -200479, NO_DATA = -200462, DUPLICATE = -200489, NO_ROUTE = -89120,
    STOPPED_EARLY = 200010,
};

typedef struct {
    int n_inputs, input[INPUTS], line; /* line is -1 in an input task */
    double range_v[INPUTS], rate_hz, convert_hz, started_s;
    int timed, finite, clocked_by_input, running, manual_start, error;
    int64_t buffer, n_read, n_taken, n_pattern, n_played;
    uint32_t *pattern;
} Task;

static Task *reader, *player; /* the tasks that hold the converter and port0's clocked output */
static int level, removed, n_edges, started_high;
static int64_t edges[MAX_EDGES]; /* the samples of this stream at which the line changed */
static char last_error[200];

static const char *setting(const char *name) {
    char key[64];
    snprintf(key, sizeof key, "OLFRIG_STANDIN_%s", name);
    return getenv(key) ? getenv(key) : "";
}

static double number(const char *name, double otherwise) {
    return *setting(name) ? atof(setting(name)) : otherwise;
}

static double now_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

static int fail(int code, const char *text) {
    snprintf(last_error, sizeof last_error, "%s", text);
    return code;
}

static void note(const char *event, int64_t sample, int value) {
    FILE *log = fopen(setting("LOG"), "a");
    if (!log) return;
    fprintf(log, "%s %lld %d\n", event, (long long)sample, value);
    fclose(log);
}

/* The line keeps its level when a process dies, and the log is where that is kept. */
static void recall_level(void) {
    FILE *log = fopen(setting("LOG"), "r");
    if (!log) return;
    char event[20];
    for (int sample, value; fscanf(log, "%19s %d %d", event, &sample, &value) == 3;)
        if (!strcmp(event, "edge")) level = value;
    fclose(log);
}

static void drive(int high, int64_t sample) {
    if (high == level) return;
    level = high;
    if (sample >= 0 && n_edges < MAX_EDGES) edges[n_edges++] = sample;
    note("edge", sample, high);
}

/* The injected fault's code, once the stream has reached its sample; -1 stands for setting up. */
static int fault_at(int64_t sample) {
    return sample >= number("FAULT_AT", 0) ? (int)number("FAULT", 0) : 0;
}

/* Run the sample clock up to now or, if it is unpaced, up to the sample that is wanted. */
static void advance(int64_t wanted) {
    if (!reader || !reader->running) return;
    double speed = number("SPEED", 1);
    int64_t due = speed > 0 ? (now_s() - reader->started_s) * reader->rate_hz * speed : wanted;
    if (fault_at(due) == TIMED_OUT || fault_at(due) == REMOVED) {
        removed = fault_at(due) == REMOVED && wanted > number("FAULT_AT", 0);
        due = number("FAULT_AT", 0);
    }
    for (; reader->n_taken < due; reader->n_taken++) {
        if (!player || !player->running || player->error || player->n_played == player->n_pattern) continue;
        if (fault_at(reader->n_taken) == UNDERFLOW_) player->error = UNDERFLOW_;
        else drive(player->pattern[player->n_played++] >> player->line & 1, reader->n_taken);
    }
}

static int looped_back(int64_t sample) {
    int64_t late = number("LATE", 0), longer = number("LONGER", 0);
    if (number("MISSING", 0)) return 0;
    int high = started_high;
    for (int i = 0; i < n_edges && edges[i] + late + (high ? longer : 0) <= sample; i++) high = !high;
    return high;
}

/* 5 % of the codes lie beyond the range, and code 0 is not 0 V. */
static void calibration(const Task *task, int channel, double *c) {
    c[1] = task->range_v[channel] * 1.05 / 32768;
    c[0] = c[1] * (20 + task->input[channel]);
    c[2] = c[1] * 1e-9;
    c[3] = c[1] * -1e-13;
}

static int16_t code(const Task *task, int channel, int64_t sample, int loopback) {
    if (task->input[channel] != loopback) return (sample + 1000 * task->input[channel]) % 20011 - 10005;
    double c[4];
    calibration(task, channel, c);
    return fmin(32767, round((5.0 * looped_back(sample) - c[0]) / c[1]));
}

static int text_out(const char *text, va_list rest) {
    char *out = va_arg(rest, char *);
    if (!va_arg(rest, unsigned)) return strlen(text) + 1;
    strcpy(out, text);
    return 0;
}

static const char *device(void) { return getenv("OLFRIG_STANDIN_DEVICE") ? setting("DEVICE") : "Dev1"; }

static int on_device(const char **name) {
    size_t length = strlen(device());
    if (removed) return fail(REMOVED, "The device was removed.");
    if (strncasecmp(*name, device(), length) || (*name)[length] != '/') return fail(NO_DEVICE, "No such device.");
    *name += length + 1;
    return 0;
}

void standin_reset(void) { reader = player = NULL, level = removed = 0; }

int DAQmxGetExtendedErrorInfo(char *out, unsigned size) { return snprintf(out, size, "%s", last_error), 0; }
int DAQmxGetErrorString(int code, char *out, unsigned size) { return snprintf(out, size, "%d", code), 0; }

int DAQmxCreateTask(const char *name, Task **task) {
    if (!reader) recall_level();
    *task = calloc(1, sizeof(Task));
    (*task)->line = -1;
    return 0;
}

int DAQmxCreateAIVoltageChan(Task *task, const char *name, const char *alias, int terminal, double low,
                             double high, int units, const char *scale) {
    int input, status = on_device(&name);
    if (status) return status;
    if (sscanf(name, "ai%d", &input) != 1 || input >= number("INPUTS", INPUTS))
        return fail(NO_CHANNEL, "No such physical channel.");
    for (int i = 0; i < task->n_inputs; i++)
        if (task->input[i] == input) return fail(DUPLICATE, "The channel is already in the task.");
    double widest = fmax(-low, high);
    if (widest > 10) return fail(BAD_VALUE, "Property: AI.Max");
    if (terminal == DIFF && input > 7) return fail(BAD_VALUE, "Property: AI.TermCfg");
    task->range_v[task->n_inputs] = widest > 5 ? 10 : widest > 1 ? 5 : widest > 0.2 ? 1 : 0.2;
    task->input[task->n_inputs++] = input;
    note("terminal", input, terminal);
    return 0;
}

int DAQmxCreateDOChan(Task *task, const char *name, const char *alias, int grouping) {
    int port, line, status = on_device(&name);
    if (status) return status;
    if (sscanf(name, "port%d/line%d", &port, &line) != 2 || port > 2 || line >= number("LINES", 8))
        return fail(NO_CHANNEL, "No such physical channel.");
    task->line = 8 * port + line;
    return 0;
}

int DAQmxCfgSampClkTiming(Task *task, const char *source, double rate_hz, int edge, int mode, uint64_t count) {
    task->timed = 1;
    task->finite = mode == FINITE;
    task->rate_hz = 20e6 / round(20e6 / rate_hz);
    task->buffer = task->finite ? count : fmax(count, 10000);
    if (task->line < 0) return 0;
    if (task->line > 7) return fail(BAD_VALUE, "Only port0 can be clocked.");
    if (!source || !*source) return 0;
    if (*source++ != '/' || on_device(&source) || strcasecmp(source, "ai/SampleClock"))
        return fail(NO_ROUTE, "No such terminal.");
    task->clocked_by_input = 1;
    return 0;
}

int DAQmxCfgDigEdgeStartTrig(Task *task, const char *source, int edge) {
    return task->line < 0 ? 0 : fail(UNSUPPORTED, "A digital task takes no trigger.");
}

static int commit(Task *task) {
    if (removed) return fail(REMOVED, "The device was removed.");
    if (task->line >= 0) {
        if (player && player != task) return fail(RESERVED, "The lines are reserved.");
        if (task->timed && !task->clocked_by_input) return fail(NO_CLOCK, "Digital output has no clock.");
        if (task->timed) player = task;
        return 0;
    }
    if (fault_at(-1)) return fail(fault_at(-1), "An injected fault.");
    if (reader && reader != task) return fail(RESERVED, "The converter is reserved.");
    double fastest_hz = task->convert_hz ? task->convert_hz : 250000;
    if (fastest_hz > 250000 || task->rate_hz * task->n_inputs > fastest_hz * 1.0001)
        return fail(BAD_VALUE, "Property: SampClk.Rate");
    reader = task;
    return 0;
}

int DAQmxTaskControl(Task *task, int action) { return action == COMMIT ? commit(task) : 0; }

int DAQmxStartTask(Task *task) {
    advance(0);
    int status = task->running ? fail(IS_RUNNING, "The task is running.") : commit(task);
    if (status) return status;
    if (task == player && !task->pattern) return fail(NO_DATA, "Nothing was written.");
    task->running = 1;
    task->n_read = task->n_taken = task->n_played = task->error = 0;
    task->started_s = now_s();
    if (task == reader) n_edges = 0, started_high = level, note("start", 0, level);
    return 0;
}

/* The line keeps its level, and a task that has failed reports that once more. */
int DAQmxStopTask(Task *task) {
    advance(0);
    int early = task == player && task->running && task->n_played < task->n_pattern;
    if (task == reader && task->running) note("stop", task->n_taken, level);
    task->running = 0;
    if (removed) return fail(REMOVED, "The device was removed.");
    int error = task->error;
    task->error = 0;
    return error ? fail(error, "The task has failed.") : early ? STOPPED_EARLY : 0;
}

int DAQmxClearTask(Task *task) {
    int status = DAQmxStopTask(task);
    if (task == reader) reader = NULL;
    if (task == player) player = NULL;
    free(task->pattern);
    free(task);
    return status;
}

int DAQmxWriteDigitalU32(Task *task, int n, unsigned auto_start, double timeout_s, int layout,
                         const uint32_t *values, int *written, void *reserved) {
    advance(0);
    int status = commit(task);
    if (status) return status;
    int64_t sample = reader && reader->running ? reader->n_taken : -1;
    if (task->timed) {
        if (n < 2 || (task->finite && n != task->buffer)) return fail(BAD_VALUE, "Property: Buf.Output.BufSize");
        task->pattern = memcpy(realloc(task->pattern, n * sizeof *values), values, n * sizeof *values);
        task->n_pattern = n;
        note("pattern", sample, n);
    } else {
        if (!task->running && !auto_start) return fail(NOT_RUNNING, "The task is not running.");
        int high = values[n - 1] >> task->line % 8 & 1;
        note("write", sample, high);
        drive(high, sample);
    }
    *written = n;
    return 0;
}

int DAQmxReadBinaryI16(Task *task, int n, double timeout_s, int layout, int16_t *out, unsigned size,
                       int *n_read, void *reserved) {
    if (!task->running && !task->manual_start) DAQmxStartTask(task);
    if (!task->running) return fail(NOT_RUNNING, "The task is not running.");
    if (task->error) return task->error;
    int64_t end = task->n_read + n;
    double speed = number("SPEED", 1), deadline_s = now_s() + (speed > 0 ? timeout_s / fmin(speed, 1e3) : 0);
    for (;;) {
        int overdue = now_s() >= deadline_s;
        advance(end);
        if (task->n_taken >= end || removed || overdue) break;
        nanosleep(&(struct timespec){0, 1000000}, NULL);
    }
    int fault = fault_at(end - 1), loopback = number("LOOPBACK", -1);
    if (fault && fault != TIMED_OUT && fault != UNDERFLOW_) return task->error = fail(fault, "An injected fault.");
    if (task->n_taken - task->n_read > task->buffer) return task->error = fail(OVERFLOW_, "Overwritten.");
    /* A read that times out has still consumed what there was. */
    *n_read = fmin(n, task->n_taken - task->n_read);
    for (int channel = 0; channel < task->n_inputs; channel++)
        for (int i = 0; i < *n_read; i++)
            out[layout == BY_CHANNEL ? channel * n + i : i * task->n_inputs + channel] =
                code(task, channel, task->n_read + i, loopback);
    task->n_read += *n_read;
    return *n_read < n ? fail(TIMED_OUT, "The samples have not come.") : 0;
}

/* The accessors are variadic: what follows the attribute's id depends on the attribute. */
#define REST va_list rest; va_start(rest, id)
#define GIVE(type, value) return *va_arg(rest, type *) = (value), 0
#define OTHERWISE return fail(UNSUPPORTED, "No such property.")

int DAQmxGetSystemInfoAttribute(int id, ...) {
    REST;
    if (id == 0x193b) return text_out(device(), rest);
    if (id == 0x1272) GIVE(uint32_t, 20);
    if (id == 0x1923 || id == 0x2f22) GIVE(uint32_t, 0);
    OTHERWISE;
}

int DAQmxGetTaskAttribute(Task *task, int id, ...) {
    REST;
    if (id == 0x1276) return text_out("task", rest);
    OTHERWISE;
}

int DAQmxGetDeviceAttribute(const char *name, int id, ...) {
    REST;
    if (strcasecmp(name, device())) return fail(NO_DEVICE, "No such device.");
    if (id == 0x631) return text_out("PCI-6221", rest);
    if (id == 0x632) GIVE(uint32_t, 0x1A2B3C4);
#ifndef OLD_DRIVER
    char inputs[300];
    snprintf(inputs, sizeof inputs, "%s/ai0:%d", device(), (int)number("INPUTS", INPUTS) - 1);
    if (id == 0x231e) return text_out(inputs, rest);
    if (id == 0x22ca) GIVE(uint32_t, number("SIMULATED", 0));
#endif
    OTHERWISE;
}

int DAQmxGetChanAttribute(Task *task, const char *name, int id, ...) {
    REST;
    int channel = 0, input = atoi(strrchr(name, 'i') + 1);
    while (channel < task->n_inputs && task->input[channel] != input) channel++;
    if (channel == task->n_inputs) return fail(NO_CHANNEL, "The channel is not in the task.");
    if (id == 0x1815) GIVE(double, task->range_v[channel]);
    if (id == 0x1816) GIVE(double, -task->range_v[channel]);
    if (id != 0x1930) OTHERWISE;
    double c[4], *out = va_arg(rest, double *);
    int count = number("COEFFICIENTS", 4);
    if (!va_arg(rest, unsigned)) return count;
    calibration(task, channel, c);
    memcpy(out, c, count * sizeof *c);
    return 0;
}

int DAQmxGetTimingAttribute(Task *task, int id, ...) {
    REST;
    if (id == 0x1344) GIVE(double, task->rate_hz);
    if (id == 0x1848)
        GIVE(double, task->convert_hz ? task->convert_hz : fmax(1 / 14e-6, task->rate_hz * task->n_inputs));
    OTHERWISE;
}

int DAQmxGetReadAttribute(Task *task, int id, ...) {
    REST;
    if (id == 0x217b) GIVE(uint32_t, task->n_inputs);
    if (removed) return fail(REMOVED, "The device was removed.");
    advance(0);
    if (id == 0x1223) GIVE(uint32_t, task->n_taken - task->n_read);
    if (id == 0x192a) GIVE(uint64_t, task->n_taken);
    OTHERWISE;
}

int DAQmxSetReadAttribute(Task *task, int id, ...) {
    REST;
    if (id == 0x1826) return task->manual_start = !va_arg(rest, unsigned), 0;
    OTHERWISE;
}

int DAQmxSetBufferAttribute(Task *task, int id, ...) {
    REST;
    if (id == 0x186c) return task->buffer = va_arg(rest, unsigned), 0;
    OTHERWISE;
}

int DAQmxGetWriteAttribute(Task *task, int id, ...) {
    REST;
    if (id == 0x217e) GIVE(uint32_t, 1);
    OTHERWISE;
}

#ifndef OLD_DRIVER
int DAQmxSetTimingAttribute(Task *task, int id, ...) {
    REST;
    if (id == 0x1848) return task->convert_hz = va_arg(rest, double), 0;
    OTHERWISE;
}

int DAQmxIsTaskDone(Task *task, uint32_t *done) {
    advance(0);
    *done = !task->running || (task == player && task->n_played == task->n_pattern);
    return task->error ? fail(task->error, "The task has failed.") : 0;
}
#endif
