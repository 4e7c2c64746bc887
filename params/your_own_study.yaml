title: Your own study
position: 6
summary: >-
  The five papers' models race in real time on a file of your own: daily prices, daily realized
  variance or intraday bars.
parameters:
  file: {type: file, default: null, help: "Daily prices, daily realized variance or intraday bars. By default the S&P 500, 1999-2018."}
  kind: {type: str, default: auto, choices: [auto, prices, variance, bars], help: What the file holds.}
  column: {type: str, default: null, help: The column of prices or variances in a daily file.}
  predictors: {type: file, default: null, help: "A file of dated predictors, daily or slower."}
  delay: {type: int, default: 0, min: 0, max: 366, help: Calendar days from the end of a predictor's period to its publication.}
  start: {type: date, default: null, help: The first day to use.}
  end: {type: date, default: null, help: The last day to use.}
  proxy: {type: str, default: range, choices: [range, squared], help: "A day's variance from daily prices: the range where there is one, or the squared return."}
  units: {type: str, default: auto, choices: [auto, decimal, percent], help: "Whether a file of variances is in squared decimals (0.0001) or squared percent (1)."}
  nonpositive: {type: str, default: raise, choices: [raise, drop], help: Whether a zero or negative value stops the run or costs its day.}
  tz: {type: str, default: null, help: "The time zone of the bars' clock, such as America/New_York."}
  stamp: {type: str, default: start, choices: [start, end], help: Which end of a bar its time marks.}
  session: {type: str, default: null, help: "A named session such as us_regular or cme, or hours in the zone tz such as 09:00-17:30. By default the bars' usual hours."}
  every: {type: str, default: null, help: "The sampling interval of bars, such as 15min. By default five minutes, or a bar if that is longer."}
  sheet: {type: str, default: null, help: "The sheet of a workbook, or the file within a zip file."}
  date: {type: str, default: null, help: The name of the date column.}
  dayfirst: {type: bool, default: null, help: Whether 01/02/2024 is the first of February.}
  decimal: {type: str, default: null, choices: [".", ","], help: The decimal mark.}
  encoding: {type: str, default: null, help: "The code page of a text file that is not Unicode, such as cp1251."}
  duplicates: {type: str, default: null, choices: [first, last], help: Which of several rows with one date to keep.}
  horizons: {type: ints, default: [1, 5], min: 1, max: 66, help: Forecast horizons in trading days. One day is always among them.}
  window: {type: int, default: null, min: 100, help: "Days in the rolling window. By default 1,000, or half of a shorter sample."}
  test_days: {type: int, default: 2000, min: 60, help: The greatest number of days on which to test the forecasts.}
  refit_every: {type: int, default: 5, min: 1, help: Days between fits.}
  trees: {type: int, default: 500, min: 1, help: Trees in each forest.}
  var_level: {type: float, default: 0.025, min: 0.001, max: 0.25, help: The tail probability of the Value at Risk.}
  seed: {type: int, default: 0, min: 0, help: "Seed of the forests, the regime model and the bootstrap."}
quick: {test_days: 1000, refit_every: 21, trees: 100}
assets:
  series: {title: One series}
