"""The analysis of member files that `ammenkf analyze` makes."""
