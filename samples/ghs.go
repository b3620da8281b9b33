package samples

var ghsScenarios []scenario
