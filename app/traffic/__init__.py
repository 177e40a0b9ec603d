"""The calendar, travel-time profiles, their fitting, and live blending."""
