# Stan models compile in a third of the time this way, and the tests' models are tiny.
CXXFLAGS = -O0 -g0 -w
CXX14FLAGS = -O0 -g0 -w
CXX17FLAGS = -O0 -g0 -w
