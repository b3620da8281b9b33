package samples

var dmtScenarios []scenario
