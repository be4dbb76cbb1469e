/* An Arduino Uno under simavr, with its serial port on a pty.
 *
 *     board FIRMWARE.elf [CARD_LOG]
 *
 * It prints "port PATH", then "PIN LEVEL CYCLE" for each change of a digital pin. The trigger pin follows
 * the edges in the stand-in card's log, if one is named. Commands come on standard input, and each is
 * answered with "done" when it is over:
 *
 *     trigger US   raise the trigger pin for so long
 *     hold LEVEL   set the trigger pin
 *     run US       let so much time pass, as fast as possible
 *     hang 0       loop for ever with interrupts off
 *     clear ADDR   zero a register
 *     reset 0      press the reset button
 */
#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <avr_extint.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>

enum { CYCLES_PER_US = 16, TRIGGER = 2, SLICE_US = 500, SPARE_FLASH = 0x7000 };

static avr_t *avr;
static int port, accepts_input = 1, levels[14];

static avr_irq_t *uart(int which) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which); }
static avr_irq_t *pin(int n) { return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(n < 8 ? 'D' : 'B'), n % 8); }

static void log_pin(int n, int level) {
    if (levels[n] != level) printf("%d %d %llu\n", n, level, (unsigned long long)avr->cycle);
    levels[n] = level;
}

static void on_pin(avr_irq_t *irq, uint32_t value, void *n) { log_pin((long)n, value & 1); }
static void on_flow(avr_irq_t *irq, uint32_t value, void *on) { accepts_input = on != NULL; }
static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) { (void)!write(port, &(char){value}, 1); }
static void no_sleep(avr_t *unused, avr_cycle_count_t cycles) {}
static void no_log(avr_t *unused, const int level, const char *format, va_list values) {}
static avr_cycle_count_t wake(avr_t *unused, avr_cycle_count_t when, void *nothing) { return 0; }

/* The wire wins over the pin's pull-up. */
static void set_trigger(int level) {
    avr_ioport_external_t wire = {.name = 'D', .mask = 1 << TRIGGER, .value = level << TRIGGER};
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &wire);
    avr_extint_set_strict_lvl_trig(avr, 0, 0); /* or simavr looks at a low pin on every cycle */
    avr_raise_irq(pin(TRIGGER), level);
    log_pin(TRIGGER, level);
}

static void run_for(long us) {
    while (us > 0) {
        long slice_us = us < SLICE_US ? us : SLICE_US;
        avr_cycle_count_t begin = avr->cycle, end = begin + slice_us * CYCLES_PER_US;
        unsigned char byte;
        while (accepts_input && read(port, &byte, 1) == 1) avr_raise_irq(uart(UART_IRQ_INPUT), byte);
        avr_cycle_timer_register(avr, end - begin, wake, NULL); /* or a sleep would run past the end */
        while (avr->cycle < end)
            if (avr_run(avr) >= cpu_Done) _exit(1);
        us -= (avr->cycle - begin) / CYCLES_PER_US;
    }
}

static void obey(const char *verb, long value) {
    if (!strcmp(verb, "trigger")) set_trigger(1), run_for(value), set_trigger(0);
    if (!strcmp(verb, "hold")) set_trigger(value);
    if (!strcmp(verb, "run")) run_for(value);
    if (!strcmp(verb, "clear")) avr->data[value] = 0;
    if (!strcmp(verb, "reset")) avr_reset(avr), accepts_input = 1;
    if (!strcmp(verb, "hang")) {
        memcpy(avr->flash + SPARE_FLASH, "\xf8\x94\xff\xcf", 4); /* cli; rjmp .-2 */
        avr->pc = SPARE_FLASH;
        avr->state = cpu_Running;
    }
    puts("done");
}

static void follow_card(FILE *log) {
    char event[20];
    long sample;
    int level;
    for (clearerr(log); fscanf(log, "%19s %ld %d", event, &sample, &level) == 3;)
        if (!strcmp(event, "edge")) set_trigger(level), run_for(100);
}

static long now_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000L + now.tv_nsec / 1000;
}

int main(int argc, char **argv) {
    static elf_firmware_t firmware;
    setvbuf(stdin, NULL, _IONBF, 0);
    setvbuf(stdout, NULL, _IOLBF, 0);
    avr_global_logger_set(no_log);
    if (elf_read_firmware(argv[1], &firmware)) return 1;
    firmware.frequency = CYCLES_PER_US * 1000000;
    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_load_firmware(avr, &firmware);
    avr->sleep = no_sleep;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &(uint32_t){0});
    avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_byte, NULL);
    avr_irq_register_notify(uart(UART_IRQ_OUT_XON), on_flow, avr);
    avr_irq_register_notify(uart(UART_IRQ_OUT_XOFF), on_flow, NULL);
    for (long n = TRIGGER + 1; n < 14; n++) avr_irq_register_notify(pin(n), on_pin, (void *)n);

    int far_end; /* held open, so that the port outlives its users */
    struct termios raw = {0};
    cfmakeraw(&raw);
    raw.c_cflag |= CREAD;
    if (openpty(&port, &far_end, NULL, &raw, NULL)) return 1;
    fcntl(port, F_SETFL, O_NONBLOCK);
    FILE *card = argc > 2 ? fopen(argv[2], "r") : NULL;
    set_trigger(0);
    run_for(20000);
    printf("port %s\n", ttyname(far_end));

    /* Time passes as on the wall, or slower where the machine is busy. */
    for (long before_us = now_us();;) {
        char verb[20];
        long value;
        if (poll(&(struct pollfd){.fd = 0, .events = POLLIN}, 1, 2) > 0) {
            if (scanf("%19s %ld%*c", verb, &value) != 2) return 0;
            obey(verb, value);
            before_us = now_us();
        }
        if (card) follow_card(card);
        long passed_us = now_us() - before_us;
        before_us += passed_us;
        run_for(passed_us < 20000 ? passed_us : 20000);
    }
}
