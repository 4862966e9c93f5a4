from .methods.coverage import coverage as coverage
from .methods.interval import Interval as Interval
from .methods.means import mean_interval as mean_interval
from .methods.proportions import proportion_interval as proportion_interval
from .methods.running import RunningStats as RunningStats
from .methods.running import TimeAverage as TimeAverage
