"""What a publication, a report or a saved file says of each doubt. None of it is from records."""

CAVEATS = {
    "boundary": "The records say little about those who are hardly ever seen, so the estimate "
    "rests largely on assumptions.",
    "capped-counts": "The method used ignores that there were only a few chances to be seen, so "
    "the estimate may be far too high.",
    "convergence": "The computation did not settle, so these figures cannot be trusted.",
    "dependent-lists": "Being known to one source changes the chance of being known to another, "
    "which makes the estimate less certain.",
    "dominant-units": "Much of the estimate rests on a few who had little chance of being seen.",
    "few-lists": "There are too few sources to show fully how they depend on each other.",
    "few-recaptures": "Few were seen more than once, so the estimate rests partly on assumptions.",
    "infinite-mean": "Very large sizes cannot be ruled out, so an average would mislead.",
    "mixed-mechanisms": "The records cannot show why so many were seen only once.",
    "outside-formula": "The subgroups were assumed to have the same chance of being seen.",
    "part-year": "The records cover some of the time only in part, and its figures cannot be "
    "compared with the others.",
    "poor-fit": "The method does not describe the records closely, so the true figure may lie "
    "outside the range.",
    "prior-conflict": "The records disagree with what was known beforehand.",
    "reading": "Some of the records were irregular.",
    "stray-dates": "A few records had dates far from the rest, which were set aside.",
    "timing": "Being seen once changed the chance of being seen again, which the method used does "
    "not allow for.",
    "undated": "Some records had no date.",
    "wide-interval": "The range is so wide that only its lower end says much.",
    "years-differ": "The way of recording seems to have changed over time, so changes are less "
    "certain than their ranges suggest.",
}
