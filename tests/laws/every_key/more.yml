history: [{path: spells.csv}]
