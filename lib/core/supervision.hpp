#pragma once

#include <cstddef>

namespace ketsweep::detail {

/// Whoever follows a long computation from outside: it shows the progress, and ends the work on request.
class Supervisor {
 public:
  virtual ~Supervisor() = default;
  /// May throw, which abandons the work. Unless it is collective, several threads may call it at once.
  virtual void look() = 0;
  /// Whether a look is a meeting of ranks, which must then all come to it at the same point of their work.
  [[nodiscard]] virtual bool is_collective() const = 0;
};

/// While one lives, this thread's work is under that supervisor, or with null under none.
class Supervision {
 public:
  explicit Supervision(Supervisor* supervisor);
  ~Supervision();
  Supervision(const Supervision&) = delete;
  Supervision& operator=(const Supervision&) = delete;

  static Supervisor* present();

 private:
  Supervisor* previous_;
};

/// Counts work on so many amplitudes, and lets the supervisor look after every few milliseconds of it. So it may
/// throw: call it only where nothing that outlives the work is half changed.
void report_work(std::size_t amplitudes);

/// While one lives, the progress line names this work in place of a forecast.
class Activity {
 public:
  explicit Activity(const char* name);
  ~Activity();
  Activity(const Activity&) = delete;
  Activity& operator=(const Activity&) = delete;

  /// Empty if there is none.
  static const char* present();

 private:
  const char* previous_;
};

inline constexpr const char* checking_the_pulse = "checking the pulse";

}  // namespace ketsweep::detail
