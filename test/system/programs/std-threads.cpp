// Threads of the standard library and of winpthreads, used in the way that the argument names. Only "counter" races.
#include <atomic>
#include <condition_variable>
#include <functional>
#include <future>
#include <map>
#include <memory>
#include <mutex>
#include <pthread.h>
#include <semaphore.h>
#include <shared_mutex>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

using namespace std;

static int counter, slots[4];
static mutex guard;
static shared_mutex readers;
static condition_variable changed;
static once_flag once;
static atomic<int> ticket, head, tail;
static atomic<bool> ready, stop;
static atomic_flag busy = ATOMIC_FLAG_INIT;
static pthread_spinlock_t spin = PTHREAD_SPINLOCK_INITIALIZER;
static pthread_barrier_t barrier;
static sem_t semaphore;
static thread_local string own;

static void pair_up(function<void(int)> work) {
    thread first(work, 0), second(work, 1);
    first.join();
    second.join();
}

static void often(function<void()> work) {
    pair_up([&](int) { for (int i = 0; i < 3000; i++) work(); });
}

static void tally() { for (int i = 0; i < 10; i++) counter++; }
static size_t length() { static string text(40, 'x'); return text.size(); }

int main(int, char **words) {
    if (words[1] == string("counter")) {
        thread first(tally), second(tally);
        first.join();
        second.join();
        return counter != 20;
    }
    often([] { lock_guard<mutex> held(guard); counter++; });
    often([] { { shared_lock<shared_mutex> held(readers); own = to_string(counter); } lock_guard<shared_mutex> held(readers); counter++; });
    often([] { while (busy.test_and_set(memory_order_acquire)) this_thread::yield(); counter++; busy.clear(memory_order_release); });
    often([] { pthread_spin_lock(&spin); counter++; pthread_spin_unlock(&spin); });
    often([] { call_once(once, [] { counter = 1; }); ticket += counter + length(); });
    auto shared = make_shared<vector<int>>(9, 1);
    often([shared] { auto copy = shared; ticket.fetch_add(copy->at(3), memory_order_relaxed); });
    pair_up([](int me) {
        if (me) { counter = 5; ready.store(true, memory_order_release); return; }
        while (!ready.load(memory_order_acquire)) this_thread::yield();
        counter++;
    });
    pair_up([](int me) {
        if (me) { this_thread::yield(); stop.store(true, memory_order_relaxed); return; }
        while (!stop.load(memory_order_relaxed)) counter++, this_thread::yield();
    });
    pair_up([](int me) {
        for (int i = 0; i < 100; i++) {
            while (me ? i - tail.load(memory_order_acquire) == 4 : head.load(memory_order_acquire) == i) this_thread::yield();
            if (me) slots[i % 4] = i; else counter += slots[i % 4];
            (me ? head : tail).store(i + 1, memory_order_release);
        }
    });
    counter = 0;
    pair_up([](int me) {
        unique_lock<mutex> held(guard);
        for (int i = 0; i < 20; i++) changed.wait(held, [&] { return counter % 2 == me; }), counter++, changed.notify_all();
    });
    pthread_barrier_init(&barrier, nullptr, 2);
    sem_init(&semaphore, 0, 0);
    pair_up([](int me) {
        slots[me] = 1;
        pthread_barrier_wait(&barrier);
        if (me) counter = slots[0], sem_post(&semaphore); else sem_wait(&semaphore), counter += slots[1];
    });
    pair_up([](int me) {
        try { throw runtime_error("x"); } catch (exception &error) { ostringstream text; text << error.what() << me << 1.5; }
    });
    return async(launch::async, [] { return vector<int>(3, counter); }).get()[1] != 2;
}
