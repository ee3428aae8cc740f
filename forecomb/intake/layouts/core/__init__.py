"""What the layouts share: finding the columns' roles, and converting their cells."""
